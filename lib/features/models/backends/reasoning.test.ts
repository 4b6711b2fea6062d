import { expect, test } from "vitest";
import { gatewayOrg } from "@/tests/support/gateway";
import { latch, obedient } from "@/tests/support/model";
import { askable, stepOf, toolNamed, user } from "@/tests/support/models/asking";
import { THOUGHT } from "@/tests/support/models/shared";
import { addModel, postForm, runOrg, streamed } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();

const HAS_STATE = new RegExp(`signed-|${THOUGHT}`);
const REASONERS = [
  ["open-ai-responses", "responses", "gpt-6-sol"],
  ["claude", "claude", "claude-opus-5-5"],
  ["google", "google", "gemini-3-pro"],
  ["open-ai", "openai", "gemini-3-pro"],
  ["open-ai", "openai", "deepseek-v4-pro"],
  ["open-ai", "openai", "google/gemini-3-pro"],
];
const tools = [toolNamed("read")];
const asked = [user("call read\ncall read")];

test("reasoning outlasts a pause, is shown nowhere, and is not kept once the run has ended", async () => {
  const { org, owner, caller, proceed, pending, decide } = await runOrg(server, { approval_required_tools: ["pay"] });
  const model = await addModel(org, { name: "thinker" });
  for (const [kind, , name] of REASONERS) {
    await owner.must("PATCH", "/admin/llm/thinker", { kind, model: name, is_default: true });
    const events = await streamed(caller, "/agents/worker/runs", { message: "call pay" });
    const [approval] = await pending();
    await decide(approval.id);
    const done = await proceed(approval);

    expect(done, name).toMatchObject({ status: "COMPLETED", content: "Results: {}" });
    expect(JSON.stringify(model.requests.at(-1).body), name).toMatch(HAS_STATE);
    const shown = await owner.must("GET", `/traces/${done.run_id.replaceAll("-", "")}`);
    const stored = await server.sql("SELECT state FROM runs WHERE id = $1", [done.run_id]);
    expect(JSON.stringify([events, approval, done, shown, stored]), name).not.toMatch(HAS_STATE);
  }
  expect(model.refusals).toEqual([]);
});

test("a paused run shows no reasoning, and a cancelled one keeps none", async () => {
  const { owner, caller, run, poll, pathOf } = await runOrg(server, { approval_required_tools: ["pay"] });
  await owner.must("PATCH", "/admin/llm/local", { model: "deepseek-v4-pro" });
  const paused = await run("call pay");
  const stored = async () => JSON.stringify(await server.sql("SELECT state FROM runs WHERE id = $1", [paused.run_id]));
  expect(await stored()).toMatch(HAS_STATE);
  const session = await owner.must("GET", `/sessions/${paused.session_id}`);
  expect(JSON.stringify([paused, await poll(paused), session])).not.toMatch(HAS_STATE);
  await caller.must("POST", `${pathOf(paused)}/cancel`);
  await expect.poll(stored).not.toMatch(HAS_STATE);
});

test("the replica that takes over a run sends its reasoning back", async () => {
  const { org, owner } = await gatewayOrg(server);
  const model = await addModel(org, { kind: "google", model: "gemini-3-pro" });
  const [first, isAsked] = [await server.replica(), latch()];
  model.script = (request) => {
    if (model.requests.length !== 2) return obedient(request);
    isAsked.open();
    return latch();
  };
  const fields = { message: "call read", background: true, stream: false };
  const { run_id: id } = (await postForm(owner.on(first), "/agents/worker/runs", fields)).body;
  await isAsked;
  await first.stop();
  await expect.poll(async () => (await owner.must("GET", `/agents/worker/runs/${id}`)).status).toBe("COMPLETED");
  expect(JSON.stringify(model.requests[2].body)).toContain('"thoughtSignature":"signed-');
});

test.each(REASONERS)("on %s (%s), %s gets back its own reasoning and no other model's", async (_, kind, name) => {
  const { model, ask, sent } = await askable(server, kind, name);
  for (const stream of [false, true]) {
    const first = stepOf(await ask({ prompt: asked, tools, stream }));
    const prompt = [...asked, ...first];
    expect((await ask({ prompt, tools, stream: !stream })).text).toBe("Results: done | done");
    expect(JSON.stringify(sent())).toMatch(HAS_STATE);
    // OpenRouter has no placeholder for a call that Gemini did not make, so the other model there is not Gemini.
    await ask({ prompt, tools, on: name.includes("/") ? "meta/llama" : `${name}-mini` });
    expect(JSON.stringify(sent())).not.toMatch(HAS_STATE);

    const elsewhere = await askable(server, kind, name);
    await elsewhere.ask({ prompt, tools, on: name.includes("/") ? "meta/llama" : name });
    expect(JSON.stringify([elsewhere.sent(), elsewhere.model.refusals])).not.toMatch(HAS_STATE);
  }
  expect(model.refusals).toEqual([]);
});

test("Claude's thinking is left out once the tools or the instructions have changed, and later thinking is kept", async () => {
  const { model, ask, sent } = await askable(server, "claude", "claude-opus-5-5");
  const thoughts = () => sent().messages.flatMap(({ content }) => content.filter(({ type }) => type === "thinking"));
  model.script = () => ({ text: "Looking. ", calls: [["read"]] });
  const prompt = [...asked, ...stepOf(await ask({ prompt: asked, tools }))];
  await ask({ prompt: [{ role: "system", content: "A new memory" }, ...prompt], tools });
  expect(thoughts()).toHaveLength(0);

  const more = [...tools, toolNamed("write")];
  prompt.push(...stepOf(await ask({ prompt, tools: more })));
  await ask({ prompt, tools: more });
  expect(sent().messages[3].content.map(({ type }) => type)).toEqual(["thinking", "text", "tool_use"]);
  expect([thoughts().length, model.refusals]).toEqual([1, []]);
});

test("an older Claude keeps its thinking when the tools change, and does not begin to think among its calls", async () => {
  const { model, ask, sent } = await askable(server, "claude", "claude-haiku-4-5");
  const thinking = { tools, reasoningEffort: "low" };
  await ask({ ...thinking, tools: [], prompt: [...asked, ...stepOf(await ask({ prompt: asked, ...thinking }))] });
  expect(JSON.stringify(sent())).toMatch(HAS_STATE);
  const prompt = [...asked, ...stepOf(await ask({ prompt: asked, tools }))];
  expect((await ask({ prompt, ...thinking })).ignored).toEqual(["reasoningEffort"]);
  expect(model.refusals).toEqual([]);
});

test.each([
  ["responses", "gpt-6-sol", "gpt-6-luna"],
  ["claude", "claude-opus-5-5", "claude-sonnet-5-5"],
  ["google", "gemini-3-pro", "gemini-3-flash"],
  ["openai", "gemini-3-pro", "gemini-3-flash"],
])("on %s, reasoning that the provider no longer takes is dropped", async (kind, name, successor) => {
  const { model, ask } = await askable(server, kind, name);
  const prompt = [...asked, ...stepOf(await ask({ prompt: asked, tools }))];
  model.deployments[name] = successor;
  expect([(await ask({ prompt, tools })).text, model.refusals.length]).toEqual(["Results: done | done", 1]);
});

test.each(["gemini-3-pro", "deepseek-v4-pro"])(
  "a step that has no reasoning is taken by %s, under any name",
  async (name) => {
    const { model, ask } = await askable(server, "openai", name);
    const old = stepOf({ calls: [{ toolCallId: "1", toolName: "read", input: "{}" }] });
    const prompt = [user("Hi"), { role: "assistant", content: [{ type: "text", text: "Hi" }] }, ...asked, ...old];
    expect([(await ask({ prompt, tools })).text, model.refusals]).toEqual(["Results: done", []]);
    model.deployments.alias = name;
    expect((await ask({ prompt, tools, on: "alias" })).text).toBe("Results: done");
  },
);
