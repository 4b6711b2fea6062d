import { createParser } from "eventsource-parser";
import { gatewayOrg } from "./gateway";
import { latch, startModel } from "./model";
import { cleanup } from "./server";

/** As the Python client sends it. */
export const postForm = (client, path, fields = {}) =>
  client.with({ "content-type": "application/x-www-form-urlencoded" }).post(path, String(new URLSearchParams(fields)));

/** An open stream of events, by GET if `fields` is null. `events` fills as they come, and `done` is all of them. */
export async function openStream(client, path, fields = {}) {
  const hangUp = new AbortController();
  const body =
    fields === null || fields instanceof FormData || typeof fields === "string" ? fields : new URLSearchParams(fields);
  const response = await fetch(client.url + path, {
    method: body === null ? "GET" : "POST",
    headers: client.headers,
    body,
    signal: hangUp.signal,
  });
  if (response.headers.get("content-type") !== "text/event-stream")
    throw new Error(`${response.status}: ${await response.text()}`);
  const events = [];
  const parser = createParser({ onEvent: ({ data }) => events.push(JSON.parse(data)) });
  const read = async () => {
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) parser.feed(text);
  };
  const done = read().then(
    () => events,
    () => events,
  );
  return { events, done, names: () => events.map(({ event }) => event), hangUp: () => hangUp.abort() };
}

export const streamed = async (...args) => (await openStream(...args)).done;

export async function addModel(org, fields = {}) {
  const model = await startModel();
  cleanup.add(model.close);
  await org.owner.must("POST", "/admin/llm", {
    name: "local",
    kind: "open-ai",
    url: model.url,
    model: "small",
    ...fields,
  });
  return model;
}

/** `gatewayOrg` with a scripted model, and `caller`: a key of another agent's that holds all of AgentOS. */
export async function runOrg(server, agent = {}, tools = undefined) {
  const made = await gatewayOrg(server, agent, tools);
  const { org, owner } = made;
  const caller = await org.key(["agent_os:admin"], { agent: "client" });
  const pathOf = (run) =>
    `/${run.workflow_id ? `workflows/${run.workflow_id}` : run.team_id ? `teams/${run.team_id}` : `agents/${run.agent_id ?? "worker"}`}/runs/${run.run_id}`;
  async function blocking(by, path, fields) {
    const reply = await postForm(by, path, { stream: false, ...fields });
    if (reply.status >= 300) throw new Error(`${path} gave ${reply.status}: ${reply.text}`);
    return reply.body;
  }
  return {
    ...made,
    caller,
    pathOf,
    model: await addModel(org),
    run: (message, { of = "/agents/worker", by = caller, ...fields } = {}) =>
      blocking(by, `${of}/runs`, { message, ...fields }),
    proceed: (run, { by = caller, ...fields } = {}) => blocking(by, `${pathOf(run)}/continue`, fields),
    poll: (run) => owner.must("GET", pathOf(run)),
    pending: () => owner.must("GET", "/approvals?status=pending&sort_order=asc"),
    decide: (id, status = "approved", note = undefined) =>
      owner.must("POST", `/approvals/${id}/resolve`, { status, resolution_data: { note } }),
  };
}

/** Says one word, and the second only once `rest` is opened. */
export function stalling(model) {
  const rest = latch();
  model.script = () => ({
    pieces: (async function* () {
      yield "Half ";
      await rest;
      yield "whole";
    })(),
  });
  return rest;
}
