import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { sha256 } from "@/lib/platform/secrets";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { connect } from "@/tests/support/gateway";
import { runOrg } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const replica = await server.replica();
const { org, owner, upstream, key, mcp, run, proceed, pending, decide } = await runOrg(server, {
  approval_required_tools: ["write"],
});

const PATH = "/v1/org/argument-rules";
const NOW = { wait: 0 };
const rule = (name, condition, effect = "refuse", more = {}) => ({ name, tool: "pay", condition, effect, ...more });
const HUGE = rule("Huge", "args.amount > 1000", "refuse", { message: "Ask finance." });
const LARGE = rule("Large", "args.amount > 100", "require_approval");
const DRAFTS = rule("Drafts", "args.draft", "allow", { tool: "write", agents: ["worker"] });

async function save(...rules) {
  await owner.must("PUT", PATH, { rules });
  upstream.calls.length = 0;
}
const sent = () => upstream.calls.map((call) => call.arguments);
const trial = (condition, args) =>
  owner.must("POST", `${PATH}/test`, { rules: [rule("One", condition)], tool: "pay", arguments: args });

describe("saving", () => {
  test("of two editors who began from the same rules, the second gets a 409", async () => {
    await save(HUGE);
    const { rules: replacing } = await owner.must("GET", PATH);
    expect((await owner.put(PATH, { rules: [LARGE], replacing })).status).toBe(200);
    expect((await owner.put(PATH, { rules: [], replacing })).status).toBe(409);
    expect((await owner.must("GET", PATH)).rules).toMatchObject([LARGE]);
    await save();
  });

  test.each([
    ["args.amount >", "Unexpected token"],
    ["amount > 1", "Unknown variable: amount"],
    ["tool > 5", "no such overload"],
    ["size(args)", "must be true or false"],
    ["args.a.shout()", "shout() is not available"],
    ['duration(args.a) > duration("1s")', "duration() is not available"],
    ["args.a.matches(args.b)", "pattern in quotes"],
    ['args.a.matches("(?=a)")', "error parsing regexp"],
    ['args.a.matches("a{900}")', "repeats too much"],
    ['args.a.matches("(?i)é")', "plain ASCII"],
    ["[[[[[1]]]]] == args.a", "more than 4"],
    [`${"(".repeat(40)}true${")".repeat(40)}`, "maxDepth"],
    [`${"!".repeat(70)}true`, "more than 64 levels"],
    ["x".repeat(1001), "at most 1000"],
  ])("refuses condition %#, and says why", async (condition, reason) => {
    const { status, body } = await owner.put(PATH, { rules: [LARGE, rule("Bad", condition)] });
    expect([status, body.error.details.fieldErrors]).toEqual([
      400,
      [{ field: "rules.1.condition", reason: expect.stringContaining(reason) }],
    ]);
  });

  test("takes guardrails:write and distinct names, and is audited", async () => {
    const administrator = await org.member("administrator");
    expect((await administrator.put(PATH, { rules: [] })).body.error.details.requiredScope).toBe("guardrails:write");
    expect((await owner.put(PATH, { rules: [LARGE, LARGE] })).body.error.message).toMatch(/^rules.1.name/);
    await save(LARGE);
    const after = [{ ...LARGE, agents: [] }];
    expect(await administrator.must("GET", PATH)).toEqual({ rules: after });
    expect((await owner.must("GET", "/v1/audit"))[0]).toMatchObject({
      action: "argument_rules.changed",
      details: { before: [], after },
    });
  });
});

describe("the tester", () => {
  test("says what each rule did, and changes nothing", async () => {
    const saved = await owner.must("GET", PATH);
    const others = rule("Others", "true", "refuse", { agents: ["other"] });
    const rules = [DRAFTS, others, HUGE, LARGE, rule("Last", "true")];
    const ask = (body) => owner.must("POST", `${PATH}/test`, { rules, agent: "worker", ...body });
    const tried = await ask({ tool: "pay", arguments: { amount: 101 } });
    expect(tried).toMatchObject({ outcome: "require_approval", rule: "Large" });
    expect(tried.rules.map(({ result }) => result).join()).toBe(
      "other_tool,other_caller,not_matched,matched,not_reached",
    );
    expect(await ask({ tool: "write", arguments: { draft: false } })).toMatchObject({
      outcome: "require_approval",
      rule: null,
    });
    expect(await owner.must("GET", PATH)).toEqual(saved);
  });

  test.each([
    ["args.n == 3 && args.n in [3] && args.n * 2 > 5 && args.n % 2 == 1", { n: 3 }, "matched"],
    ["args.n > 100", { n: "500" }, "failed"],
    ["args.n > 100", {}, "failed"],
    ["args.n", { n: 1 }, "failed"],
    ["has(args.n) && args.n > 100", {}, "not_matched"],
    ["has(args.n) && args.constructor == 1 && !has(args.toString)", { n: null, constructor: 1 }, "matched"],
    ['args.to.exists(a, !a.matches(r"@example\\.com$"))', { to: ["a@example.com", "b@examplexcom"] }, "matched"],
    ['args.a.split("/").exists(p, p.contains("..")) && tool == "pay" && agent == ""', { a: "x/../y" }, "matched"],
    ['args.a.matches("^(a+)+$")', { a: `${"a".repeat(5000)}!` }, "not_matched"],
  ])("%s, case %#", async (condition, args, result) => {
    expect((await trial(condition, args)).rules[0].result).toBe(result);
  });

  const list = [...Array(2000).keys()];
  test.each([
    ["args.list.all(a, args.list.all(b, args.list.all(c, true))) || true", { list }],
    ["args.list.exists(a, args.list.exists(b, b.missing))", { list }],
    ["args.list.all(a, a in args.list)", { list }],
    ["args.list.all(a, size(args.text) > 0)", { list, text: "a".repeat(100_000) }],
    ['args.text.matches("(a|b)*c")', { text: "a".repeat(500_000) }],
    ["args.text.contains(args.text)", { text: "a".repeat(100_000) }],
  ])("%s runs out of budget, and refuses", async (condition, args) => {
    expect(await trial(condition, args)).toMatchObject({
      outcome: "refuse",
      rules: [{ result: "failed", error: expect.stringContaining("budget") }],
    });
  });
});

describe("at the gateway", () => {
  test("the first match settles a call on any replica, and a refusal is logged once", async () => {
    const other = await connect((await org.key(["tool:*"])).on(replica), { era: "modern" });
    await other.call("read");
    await save(HUGE, LARGE, DRAFTS);
    expect(await other.call("pay", { amount: 5000 })).toMatchObject({ error: "forbidden" });
    expect(await mcp.call("pay", { amount: 5000 })).toMatchObject({
      error: "forbidden",
      text: 'pay did not run. The rule "Huge" refuses this call. Ask finance.',
    });
    const logged = (await owner.must("GET", "/v1/audit/decisions")).filter(
      ({ actor, scope }) => actor.id === key.id && scope === "tool:pay",
    );
    expect(logged).toMatchObject([{ verdict: "denied", count: 1, reason: expect.stringContaining('"Huge"') }]);

    expect((await mcp.call("pay", {})).text).toContain('"Huge" could not be evaluated');
    expect((await mcp.call("write", { draft: false }, NOW)).error).toBe("approval_pending");
    const asked = await mcp.call("pay", { amount: 500 }, NOW);
    expect(asked.text).toContain('"Large" requires approval');
    await decide(asked.approval);
    await mcp.call("pay", { amount: 500 }, NOW);
    await mcp.call("pay", { amount: 100 });
    await mcp.call("write", { draft: true });
    const denied = await connect(await org.key(["tool:*", "!tool:write"]));
    expect((await denied.call("write", { draft: true })).error).toBe("insufficient_scope");
    expect(sent()).toEqual([{ amount: 500 }, { amount: 100 }, { draft: true }]);
  });

  test("a number too large for a double fails a rule that reads it", async () => {
    await save(rule("Null", "args.amount != null", "allow"));
    const call = '{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"pay","arguments":{"amount":1e999}}}';
    const { body } = await key.with({ "content-type": "application/json" }).post("/mcp", call);
    expect(body.result._meta["ambit/error"]).toBe("forbidden");
  });

  test("a rule that is added while a call waits holds against its approval", async () => {
    await save(LARGE);
    const call = (await connect(await org.agentToken())).call("pay", { amount: 2000 });
    const waiting = async () => (await pending()).find(({ tool_args }) => tool_args.amount === 2000);
    await expect.poll(waiting).toBeDefined();
    await save(HUGE, LARGE);
    await decide((await waiting()).id);
    expect([(await call).error, sent()]).toEqual(["forbidden", []]);
  });

  test("members and end users ask for approval too, and a second person gives it", async () => {
    await save(HUGE, LARGE);
    await owner.must("PATCH", "/v1/org/approval-settings", { requireSecondPerson: true });
    const approver = await org.member("approver");
    const endUser = await (await org.issuer({ ceiling: ["tool:*"] })).sign({ sub: "u1", scopes: ["tool:*"] });
    for (const [caller, selfApproval] of [[await org.userKey(), owner], [endUser]]) {
      const client = await connect(caller);
      expect((await client.call("pay", { amount: 5000 })).error).toBe("forbidden");
      const { approval } = await client.call("pay", { amount: 200 }, NOW);
      const resolve = (by) => by.post(`/approvals/${approval}/resolve`, { status: "approved" });
      if (selfApproval) expect((await resolve(selfApproval)).status).toBe(403);
      expect((await resolve(approver)).body).toMatchObject({ source_type: "gateway", agent_id: null });
      expect((await client.call("pay", { amount: 200 }, NOW)).isError).toBeUndefined();
    }
    expect(sent()).toEqual([{ amount: 200 }, { amount: 200 }]);
    await owner.must("PATCH", "/v1/org/approval-settings", { requireSecondPerson: false });
  });

  test("a delegated token gets the strictest outcome of the agents in its chain", async () => {
    const child = await owner.must("POST", "/admin/agents", { name: "child", approval_required_tools: ["write"] });
    const parent = await owner.must("GET", "/v1/agents/worker");
    const secret = `adt_${randomUUID()}`;
    await unconfinedDatabase(server.app.platform).prisma.delegation.create({
      data: {
        id: randomUUID(),
        orgId: org.id,
        secretHash: sha256(secret),
        ancestorIds: [],
        agentIds: [parent.id, child.id],
        parentAgentId: parent.id,
        childAgentId: child.id,
        rootKeyId: key.id,
        scopes: ["tool:*"],
        createdAt: new Date(clock.now()),
        expiresAt: new Date(clock.now() + 3_600_000),
      },
    });
    const client = await connect(owner.as(secret));
    await save(DRAFTS, rule("Parent", "true", "allow", { agents: ["worker"] }), { ...HUGE, agents: ["child"] });
    expect((await client.call("pay", { amount: 5000 })).error).toBe("forbidden");
    expect((await client.call("write", { draft: true }, NOW)).error).toBe("approval_pending");
    await save({ ...DRAFTS, agents: ["worker", "child"] });
    await client.call("write", { draft: true }, NOW);
    expect(sent()).toEqual([{ draft: true }]);
  });

  test("an agent that is called as a tool is refused where an approver would be asked", async () => {
    await org.agent("helper");
    await owner.must("PATCH", "/admin/agents/helper", { mcp_enabled: true });
    await save(rule("Refunds", 'args.message.contains("refund")', "require_approval", { tool: "helper" }));
    const client = await connect(await org.key(["agents:run"]));
    expect(await client.call("helper", { message: "a refund" })).toMatchObject({
      error: "forbidden",
      text: expect.stringMatching(/cannot wait for an approver.*"Refunds"/),
    });
    expect((await client.call("helper", { message: "Hello" })).isError).toBe(false);
  });
});

describe("in a run", () => {
  test("rules bind served and built-in tools, and show in the trace and the refusals log", async () => {
    await owner.must("PATCH", "/agents/worker", { enable_user_memories: true });
    await save(HUGE, DRAFTS, rule("Cards", 'args.memory.contains("card")', "refuse", { tool: "save_memory" }));
    const output = await run(
      'call pay {"amount":5000}\ncall write {"draft":true}\ncall save_memory {"memory":"My card"}',
      { user_id: "u1" },
    );
    expect(output.content).toMatch(/"Huge" refuses.*"draft":true.*"Cards" refuses/);
    expect([sent(), await owner.must("GET", "/memories")]).toEqual([[{ draft: true }], []]);
    const [root] = (await owner.must("GET", `/traces/${output.run_id}`)).tree;
    const rulings = root.spans.flatMap(({ spans }) => spans ?? []).filter(({ type }) => type === "ACCESS");
    expect(JSON.stringify(rulings)).toMatch(/Huge.*Drafts.*Cards/);
    expect(await owner.must("GET", "/v1/audit/refusals")).toContainEqual(
      expect.objectContaining({ scope: "tool:save_memory", count: 1, reason: 'The rule "Cards" refuses this call.' }),
    );
  });

  test("a rule pauses it, and the call is judged again when it goes on", async () => {
    await save(LARGE);
    const paused = await run('call pay {"amount":300}\ncall pay {"amount":3000}');
    expect(paused.status).toBe("PAUSED");
    for (const { id, run_id } of await pending()) if (run_id === paused.run_id) await decide(id);
    await save(HUGE, LARGE);
    expect((await proceed(paused)).content).toContain('"Huge" refuses');
    expect(sent()).toEqual([{ amount: 300 }]);
  });
});
