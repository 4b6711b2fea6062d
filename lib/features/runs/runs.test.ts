import { describe, expect, test } from "vitest";
import { tally, times } from "@/tests/support/client";
import { addUpstream } from "@/tests/support/gateway";
import { latch } from "@/tests/support/model";
import { openStream, postForm, runOrg, streamed } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";
import { text, tool } from "@/tests/support/upstream";

const server = await startServer();
const replica = await server.replica();

const RUNS = "/agents/worker/runs";
const GATED = { approval_required_tools: ["pay"] };
const names = (events) => events.map(({ event }) => event);
const called = (upstream) => upstream.calls.map(({ name }) => name);

/** Says one word, and the second only once `rest` is opened. */
function stalling(model) {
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

describe.each(["open-ai", "claude"])("on a backend of the kind %s", (kind) => {
  test("a blocking run uses a tool, and counts its tokens", async () => {
    const { owner, model, upstream, run, poll } = await runOrg(server, { system_prompt: "Be brief." });
    await owner.must("PATCH", "/admin/llm/local", { kind });
    const output = await run('call read {"id":7}');
    expect(output).toMatchObject({
      status: "COMPLETED",
      agent_id: "worker",
      content: 'Results: {"id":7}',
      model: "small",
      model_provider: "local",
      tools: [{ tool_name: "read", tool_args: { id: 7 }, result: '{"id":7}', tool_call_error: false }],
      metrics: { input_tokens: 20, output_tokens: 10, total_tokens: 30 },
    });
    expect(output.messages.map(({ role }) => role)).toEqual(["user", "assistant", "tool", "assistant"]);
    expect(model.requests[0]).toMatchObject({ system: "Be brief.", tools: ["pay", "read", "write"] });
    expect(upstream.calls).toEqual([{ name: "read", arguments: { id: 7 } }]);
    expect(await poll(output)).toEqual(output);
  });

  test("a streamed run says what it does, in AgentOS's order", async () => {
    const { owner, caller } = await runOrg(server);
    await owner.must("PATCH", "/admin/llm/local", { kind });
    const events = await streamed(caller, RUNS, { message: "call read" });
    expect(names(events).join(" ")).toBe(
      "RunStarted ModelRequestStarted ModelRequestCompleted ToolCallStarted ToolCallCompleted ModelRequestStarted RunContent RunContent ModelRequestCompleted RunContentCompleted RunCompleted",
    );
    expect(events.map(({ event_index }) => event_index)).toEqual([...events.keys()]);
    expect(events.at(-1)).toMatchObject({
      content: "Results: {}",
      metrics: { total_tokens: 30 },
      run_id: events[0].run_id,
      session_id: events[0].session_id,
    });
  });

  test("a failure of the backend is retried if it may pass, and otherwise ends the run with its cause", async () => {
    const { owner, caller, model, run } = await runOrg(server);
    await owner.must("PATCH", "/admin/llm/local", { kind, api_key: "sk-secret" });
    model.script = () => (model.requests.length < 3 ? { status: 429, headers: { "retry-after": "0" } } : "At last");
    expect(await run("Hello")).toMatchObject({ status: "COMPLETED", content: "At last" });

    model.script = () => ({ status: 401, text: "The key sk-secret is wrong" });
    expect(await run("Hello")).toMatchObject({
      status: "ERROR",
      content: "The backend local failed with HTTP 401: The key … is wrong",
    });
    expect(model.requests).toHaveLength(4);

    model.script = () => ({
      pieces: (async function* () {
        yield "Half";
        throw new Error("Died");
      })(),
    });
    expect((await streamed(caller, RUNS, { message: "Hello" })).at(-1)).toMatchObject({
      event: "RunError",
      content: expect.stringContaining("local failed"),
    });
  });
});

test("what keeps a run from starting is a 4xx that says what to do, and leaves no session", async () => {
  const { org, owner, caller } = await runOrg(server);
  await org.agent("lost", { backend: "other" });
  await owner.must("POST", "/admin/agents/worker/revoke");
  const refusal = async (path, fields) => {
    const { status, text } = await postForm(caller, path, { message: "Hello", ...fields });
    return `${status} ${text}`;
  };
  expect(await refusal("/agents/lost/runs")).toMatch(/^409 .*no chat backend named .*other.*POST \/admin\/llm/);
  expect(await refusal(RUNS)).toMatch(/^403 .*revoked/);
  expect(await refusal("/agents/nobody/runs")).toMatch(/^404 .*Agent not found/);
  expect(await refusal("/agents/client/runs", { message: "" })).toMatch(/^422 .*"message".*is required/);
  expect(await refusal("/agents/client/runs", { message: "a\0b" })).toMatch(/^400 .*NUL/);
  expect(await refusal("/agents/client/runs", { stream: "perhaps" })).toMatch(/^422 .*true or false/);
  expect(await refusal("/agents/client/runs", { metadata: "{" })).toMatch(/^422 .*not valid JSON/);
  await owner.must("DELETE", "/admin/llm/local");
  expect(await refusal("/agents/client/runs")).toMatch(/^409 .*No model backend is configured/);
  expect(await owner.must("GET", "/sessions")).toEqual([]);
});

test("a run sees its session's history, up to history_limit", async () => {
  const { owner, model, run } = await runOrg(server);
  const { session_id } = await run("one", { session_id: "" });
  const historyOf = async (message, more = {}) => (
    await run(message, { session_id, ...more }),
    model.requests.at(-1).history
  );
  expect(await historyOf("two")).toEqual(["one", "Echo: one"]);
  await owner.must("PATCH", "/admin/agents/worker", { history_limit: 2 });
  expect(await historyOf("three")).toEqual(["two", "Echo: two"]);
  expect(await historyOf("four", { add_history_to_context: "False" })).toEqual([]);
  await owner.must("PATCH", "/admin/agents/worker", { history_limit: 0 });
  expect(await historyOf("five")).toEqual([]);
  await expect(run("six", { session_id, of: "/agents/client" })).rejects.toThrow("a session of another agent");
});

describe("attached files", async () => {
  const { caller, model, run } = await runOrg(server);
  const PNG = Buffer.from("89504e470d0a1a0a", "hex");
  async function upload(...files) {
    const form = new FormData();
    form.set("message", "Read this. ");
    for (const file of files) form.append("files", file);
    await streamed(caller, RUNS, form);
    return model.requests.at(-1);
  }

  const TEXT = "Größe: 5 €\nnaïve";
  const utf16 = Buffer.from(TEXT, "utf16le");
  test.each([
    ["UTF-8", Buffer.from(TEXT)],
    ["UTF-8 with a mark and CRLF", Buffer.from(`\ufeff${TEXT.replace("\n", "\r\n")}`)],
    ["decomposed accents", Buffer.from(TEXT.normalize("NFD"))],
    ["UTF-16", Buffer.concat([Buffer.from([0xff, 0xfe]), utf16])],
    ["UTF-16 with no mark", utf16],
    ["big-endian UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
    ["Windows-1252", Buffer.from(TEXT.replace("€", "\x80"), "latin1")],
  ])("text in %s reaches the model as the same text", async (_, bytes) => {
    expect((await upload(new File([bytes], "größe.csv", { type: "application/vnd.ms-excel" }))).message).toBe(
      `Read this. The file "größe.csv":\n\n${TEXT}`,
    );
  });

  test("an image goes as an image, whether uploaded or inside a field", async () => {
    const part = { type: "image_url", image_url: { url: `data:image/png;base64,${PNG.toString("base64")}` } };
    expect((await upload(new File([PNG], "shot"))).body.messages[0].content).toContainEqual(part);
    await run("Look", { images: JSON.stringify([{ content: PNG.toString("base64") }]) });
    expect(model.requests.at(-1).body.messages[0].content).toContainEqual(part);
  });

  test("what cannot be read is refused by name", async () => {
    await expect(upload(new File([Buffer.from("PK\x03\x04\0\0\x01")], "all.zip"))).rejects.toThrow(
      /400: .*all.zip.*not supported/,
    );
    await expect(upload(new File([Buffer.from("cff0e8e2e5f2", "hex")], "cyrillic.txt"))).rejects.toThrow(
      "saved as UTF-8",
    );
    await expect(upload(...times(21, () => new File(["a"], "a.txt")))).rejects.toThrow("at most 20");
    await expect(run("Look", { images: '[{"url":"https://images.example/a.png"}]' })).rejects.toThrow(
      "reads no URL or path",
    );
    await expect(upload(...times(201, () => new File(["a"], "a.txt")))).rejects.toThrow("at most 200 fields");
    await expect(upload(new File([Buffer.alloc(26 * 2 ** 20)], "big.txt"))).rejects.toThrow("413");
    expect((await caller.with({ "content-type": "multipart/form-data; boundary=x" }).post(RUNS, "broken")).status).toBe(
      400,
    );
  });
});

describe("tools in a run", () => {
  test("are the agent's own less the caller's denials, and listing and calling agree", async () => {
    const { org, owner, model, upstream, run } = await runOrg(server, { allowed_tools: ["read", "write"] });
    const by = await org.key(["agents:worker:*", "!tool:write"], { agent: "client" });
    const { tools } = await run("call read\ncall write\ncall pay\ncall no/such", { by });
    expect(tools.map(({ result }) => result)).toEqual([
      "{}",
      "write did not run. tool:write is denied by !tool:write in the caller's denials.",
      "pay did not run. tool:pay is not granted by the agent's tools.",
      "There is no tool of this name.",
    ]);
    expect([model.requests[0].tools, called(upstream)]).toEqual([["read"], ["read"]]);
    expect((await by.must("GET", "/agents/worker")).tools.tools.map(({ name }) => name)).toEqual(["read"]);
    expect((await owner.must("GET", "/v1/audit/refusals")).map(({ scope }) => scope).sort()).toEqual([
      "tool:pay",
      "tool:write",
    ]);
  });

  test("get names that providers take, and bad arguments or a dead server become results", async () => {
    const { org, model, upstream, run } = await runOrg(server, {}, { read: tool("Reads") });
    const crm = await addUpstream(org, { find: tool("Finds") }, { tool_prefix: "crm." });
    await run("Hello");
    const spoken = model.requests[0].tools.find((name) => name !== "read");
    expect(spoken).toMatch(/^crm_find_\w+$/);
    await upstream.close();
    const { tools } = await run(`call ${spoken}\ncall ${spoken} {broken\ncall read`);
    expect(tools).toMatchObject([
      { tool_name: "crm.find", tool_call_error: false },
      { result: expect.stringContaining("not a JSON object") },
      { result: expect.stringContaining("could not be reached") },
    ]);
    expect(called(crm)).toEqual(["find"]);
  });

  test("stop at the step limit", async () => {
    const { model, upstream, run } = await runOrg(server, { max_steps: 3 });
    model.script = () => ({ calls: [["read"]] });
    expect(await run("Loop")).toMatchObject({ status: "ERROR", content: expect.stringContaining("limit of 3 steps") });
    expect([model.requests.length, upstream.calls.length]).toEqual([3, 3]);
  });
});

describe("a gated call", () => {
  test("pauses the run, which another replica continues with the stored verdict", async () => {
    const { caller, owner, upstream, pathOf, pending, decide } = await runOrg(server, GATED);
    const paused = (
      await streamed(caller, RUNS, { message: 'call read\ncall pay {"amount":1}', user_id: "customer" })
    ).at(-1);
    const [approval] = await pending();
    expect(paused).toMatchObject({
      event: "RunPaused",
      tools: [{ tool_name: "pay", requires_confirmation: true, approval_id: approval.id }],
    });
    expect(approval).toMatchObject({
      run_id: paused.run_id,
      session_id: paused.session_id,
      user_id: "customer",
      run_status: "PAUSED",
      tool_args: { amount: 1 },
    });
    await decide(approval.id);
    expect(called(upstream)).toEqual(["read"]);

    const tools = JSON.stringify([{ ...paused.tools[0], confirmed: false, tool_args: { amount: 100 } }]);
    const events = await streamed(caller.on(replica), `${pathOf(paused)}/continue`, {
      tools,
      session_id: paused.session_id,
    });
    expect([events[0], events.at(-1)]).toMatchObject([
      { event: "RunContinued", event_index: paused.event_index + 1 },
      { event: "RunCompleted", run_id: paused.run_id, content: 'Results: {} | {"amount":1}' },
    ]);
    expect(called(upstream)).toEqual(["read", "pay"]);
    expect(await owner.must("GET", `/approvals/${approval.id}`)).toMatchObject({
      run_status: "COMPLETED",
      context: { spent_at: expect.any(Number) },
    });
    expect((await owner.must("GET", `/sessions/${paused.session_id}`)).total_tokens).toBe(30);
  });

  test("does not run for a body that says confirmed, while it is pending or once it is rejected or expired", async () => {
    const { org, caller, upstream, run, proceed, pathOf, decide } = await runOrg(server, GATED);
    const [first, second] = [await run("call pay"), await run("call pay")];
    const tools = JSON.stringify([{ ...first.tools[0], confirmed: true }]);
    const attempt = async (by) => (await postForm(by, `${pathOf(first)}/continue`, { tools })).status;
    expect([await attempt(await org.key(["agents:run"])), await attempt(caller)]).toEqual([403, 400]);
    await decide(first.tools[0].approval_id, "rejected", "Too much");
    expect(await proceed(first, { tools })).toMatchObject({
      status: "COMPLETED",
      content: expect.stringContaining("Their note: Too much"),
      tools: [{ confirmed: false }],
    });
    await decide(second.tools[0].approval_id);
    clock.advance(86_400);
    expect((await proceed(second)).content).toContain("has expired");
    expect(upstream.calls).toEqual([]);
  });

  test("beside another that is undecided leaves the run paused, with the other listed", async () => {
    const { upstream, run, proceed, decide } = await runOrg(server, GATED);
    const paused = await run('call pay {"n":1}\ncall pay {"n":1}');
    const [one, other] = paused.requirements.map(({ id }) => id);
    await decide(one);
    expect(await proceed(paused)).toMatchObject({ status: "PAUSED", requirements: [{ id: other }] });
    await decide(other);
    expect((await proceed(paused)).status).toBe("COMPLETED");
    expect(upstream.calls).toHaveLength(2);
  });

  test("runs once for ten continues at once, on two replicas", async () => {
    const { caller, upstream, run, pathOf, decide } = await runOrg(server, GATED);
    const paused = await run("call pay");
    await decide(paused.requirements[0].id);
    const continues = times(10, (n) =>
      postForm(caller.on(n % 2 ? server : replica), `${pathOf(paused)}/continue`, { stream: false }),
    );
    expect(await tally(continues)).toEqual({ 200: 1, 409: 9 });
    expect(upstream.calls).toHaveLength(1);
  });

  test("is withdrawn with its cancelled run, which cannot be continued", async () => {
    const { caller, owner, run, poll, pathOf } = await runOrg(server, GATED);
    const paused = await run("call pay");
    expect((await caller.on(replica).post(`${pathOf(paused)}/cancel`)).body).toEqual({});
    expect((await postForm(caller, `${pathOf(paused)}/continue`)).status).toBe(409);
    expect(await poll(paused)).toMatchObject({ status: "CANCELLED", requirements: [] });
    expect(await owner.must("GET", "/approvals")).toMatchObject([{ status: "cancelled", run_status: "CANCELLED" }]);
  });

  test.each([
    ["the tool is taken", () => ["DELETE", "/admin/agents/worker/tools", { tools: ["pay"] }], "COMPLETED"],
    ["the agent is revoked", () => ["POST", "/admin/agents/worker/revoke"], "CANCELLED"],
    ["the first caller is revoked", ({ caller }) => ["POST", `/agent-api-keys/${caller.id}/revoke`], "CANCELLED"],
  ])("does not run if, after its approval, %s", async (_, change, status) => {
    const made = await runOrg(server, GATED);
    const paused = await made.run("call pay");
    await made.decide(paused.requirements[0].id);
    await made.owner.must(...change(made));
    expect((await made.proceed(paused, { by: made.owner })).status).toBe(status);
    expect(made.upstream.calls).toEqual([]);
  });

  test("can be continued with the successor of a rotated key", async () => {
    const { org, owner, caller, run, proceed, decide } = await runOrg(server, GATED);
    const paused = await run("call pay");
    await decide(paused.requirements[0].id);
    const by = org.keyClient(await owner.must("POST", `/agent-api-keys/${caller.id}/rotate`));
    expect((await proceed(paused, { by })).content).toBe("Results: {}");
  });

  test("is reached only through the agent that it belongs to", async () => {
    const { org, run } = await runOrg(server, GATED);
    const { run_id } = await run("call pay");
    const other = await org.key(["agents:client:run"]);
    for (const action of ["continue", "cancel", "resume"])
      expect((await postForm(other, `/agents/client/runs/${run_id}/${action}`)).status).toBe(404);
    expect(await other.status(`/agents/client/runs/${run_id}`)).toBe(404);
  });
});

describe("a change in mid-run", () => {
  /** Starts a background run whose model asks for a tool only after `change` has returned, on another replica. */
  async function interrupt(change, agent = {}) {
    const made = await runOrg(server, agent);
    const member = await made.org.member("member");
    const answer = latch();
    made.model.script = ({ results }) => (results.length > 0 ? results[0] : answer.then(() => ({ calls: [["pay"]] })));
    const started = await made.run("Pay", { background: true, by: change.byMember ? member : made.caller });
    await expect.poll(() => made.model.requests).toHaveLength(1);
    await made.owner.on(replica).must(...change({ ...made, member, started }));
    answer.open();
    const events = await streamed(made.owner.on(replica), `${made.pathOf(started)}/resume`);
    return { ...made, events, ended: await made.poll(started) };
  }

  test.each([
    ["revoking the agent", () => ["POST", "/admin/agents/worker/revoke"], "was revoked"],
    ["revoking the caller's key", ({ caller }) => ["POST", `/agent-api-keys/${caller.id}/revoke`], "was revoked"],
    ["revoking the caller's agent", () => ["POST", "/admin/agents/client/revoke"], "was revoked"],
    [
      "demoting the caller",
      Object.assign(({ member }) => ["PATCH", `/v1/org/members/${member.id}`, { roles: ["viewer"] }], {
        byMember: true,
      }),
      "agents:worker:run",
    ],
    ["cancelling", ({ pathOf, started }) => ["POST", `${pathOf(started)}/cancel`], "Cancelled by"],
  ])("%s stops it before its next tool call", async (_, change, reason) => {
    const { upstream, events, ended } = await interrupt(change);
    expect([ended.status, upstream.calls]).toEqual(["CANCELLED", []]);
    expect(events.slice(-2)).toMatchObject([
      { event: "RunCancelled", reason: expect.stringContaining(reason) },
      { event: "RunCompleted" },
    ]);
  });

  const takeTool = () => ["DELETE", "/admin/agents/worker/tools", { tools: ["pay"] }];

  test("to an agent set to notify is announced, and applies from the next tool call", async () => {
    const { events, ended } = await interrupt(takeTool);
    expect(ended).toMatchObject({ status: "COMPLETED", content: expect.stringContaining("pay did not run") });
    expect(events).toContainEqual(
      expect.objectContaining({ event: "CustomEvent", name: "permissions_changed", permissions_version: 2 }),
    );
  });

  test("to an agent set to abort cancels it", async () => {
    const { ended } = await interrupt(takeTool, { on_permission_change: "abort" });
    expect(ended).toMatchObject({ status: "CANCELLED", content: "The permissions of the agent worker changed." });
  });

  test("ends the open stream of a caller who is revoked", async () => {
    const { owner, caller, model } = await runOrg(server);
    const rest = stalling(model);
    const stream = await openStream(caller, RUNS, { message: "Hello" });
    await expect.poll(stream.names).toContain("RunContent");
    await owner.on(replica).must("POST", `/agent-api-keys/${caller.id}/revoke`);
    rest.open();
    expect((await stream.done).at(-1)).toMatchObject({ event: "RunError", content: "This key was revoked." });
    expect(JSON.stringify(stream.events)).not.toContain("whole");
  });
});

describe("cancelling", () => {
  test.each(["from another replica", "by hanging up"])(
    "%s keeps the text so far, and hangs up on the model",
    async (how) => {
      const { caller, model, poll, pathOf } = await runOrg(server);
      stalling(model);
      const stream = await openStream(caller, RUNS, { message: "Hello" });
      await expect.poll(stream.names).toContain("RunContent");
      const [started] = stream.events;
      if (how === "by hanging up") stream.hangUp();
      else await caller.on(replica).must("POST", `${pathOf(started)}/cancel`);
      await model.requests[0].closed;
      await expect.poll(() => poll(started)).toMatchObject({ status: "CANCELLED", content: "Half " });
    },
  );

  test("in the middle of a tool call says that its outcome is unknown", async () => {
    const { caller, upstream, run, poll, pathOf } = await runOrg(server, {}, { hang: tool("Hangs", () => latch()) });
    const started = await run("call hang", { background: true });
    await expect.poll(() => upstream.calls).toHaveLength(1);
    await caller.must("POST", `${pathOf(started)}/cancel`);
    expect(await poll(started)).toMatchObject({
      status: "CANCELLED",
      tools: [{ result: expect.stringContaining("outcome is unknown") }],
    });
  });

  test("a run that has ended, or never was, changes nothing", async () => {
    const { caller, run, poll, pathOf } = await runOrg(server);
    const done = await run("Hello");
    await caller.must("POST", `${pathOf(done)}/cancel`);
    await caller.must("POST", `${RUNS}/unknown/cancel`);
    expect((await poll(done)).status).toBe("COMPLETED");
  });
});

describe("a background run", () => {
  test("is accepted at once, and can be polled", async () => {
    const { caller, model, poll } = await runOrg(server);
    const rest = stalling(model);
    const accepted = await postForm(caller, RUNS, {
      message: "Hello",
      stream: false,
      background: true,
      session_id: "s1",
    });
    expect(accepted).toMatchObject({ status: 202, body: { session_id: "s1", status: "PENDING" } });
    expect((await poll(accepted.body)).status).toBe("RUNNING");
    rest.open();
    await expect.poll(() => poll(accepted.body)).toMatchObject({ status: "COMPLETED", content: "Half whole" });
    expect(await caller.must("GET", `${RUNS}?session_id=s1&status=COMPLETED`)).toMatchObject([{ run_input: "Hello" }]);
  });

  test("outlives its stream, which resumes on another replica with no gap or repeat", async () => {
    const { caller, model, pathOf } = await runOrg(server);
    const rest = stalling(model);
    const first = await openStream(caller, RUNS, { message: "Hello", background: true });
    await expect.poll(first.names).toContain("RunContent");
    first.hangUp();
    const before = await first.done;
    const resume = `${pathOf(before[0])}/resume`;
    const second = await openStream(caller.on(replica), resume, { last_event_index: before.at(-1).event_index });
    rest.open();
    const all = [...before, ...(await second.done)];
    expect(all.map(({ event_index }) => event_index)).toEqual([...all.keys()]);
    expect(all.at(-1)).toMatchObject({ event: "RunCompleted", content: "Half whole" });
    expect(await streamed(caller, resume)).toEqual(all);
    expect(await streamed(caller, resume, { last_event_index: 3 })).toEqual(all.slice(4));
  });

  test("passes to another replica when its own shuts down", async () => {
    const hold = latch();
    const { caller, upstream, run, poll } = await runOrg(
      server,
      {},
      { read: tool("Reads", () => text("Read")), hang: tool("Hangs", () => hold) },
    );
    const leaving = await server.replica();
    const started = await run("call read\ncall hang", { background: true, by: caller.on(leaving) });
    await expect.poll(() => upstream.calls).toHaveLength(2);
    await leaving.stop();
    await expect
      .poll(() => poll(started))
      .toMatchObject({ status: "COMPLETED", content: expect.stringMatching(/^Results: Read \| .*outcome is unknown/) });
    expect(upstream.calls).toHaveLength(2);
  });
});

test("whatever a model writes can be stored", async () => {
  const { model, run, poll } = await runOrg(server, GATED);
  model.script = ({ results }) => (results.length > 0 ? "a\0b\ud800" : { calls: [["a\0b", { "\0": "\ud800" }]] });
  expect((await poll(await run("Hello"))).status).toBe("COMPLETED");
});
