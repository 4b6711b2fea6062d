import { describe, expect, test } from "vitest";
import { tally, times } from "@/tests/support/client";
import { addUpstream } from "@/tests/support/gateway";
import { postForm, runOrg, streamed } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";
import { tool } from "@/tests/support/upstream";

const server = await startServer();
const replica = await server.replica();

const RUNS = "/agents/worker/runs";
const GATED = { approval_required_tools: ["pay"] };
const called = (upstream) => upstream.calls.map(({ name }) => name);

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
    const modelName = model.requests[0].tools.find((name) => name !== "read");
    expect(modelName).toMatch(/^crm_find_\w+$/);
    await upstream.close();
    const { tools } = await run(`call ${modelName}\ncall ${modelName} {broken\ncall read`);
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
