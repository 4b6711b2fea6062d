import { describe, expect, test } from "vitest";
import { tally, times } from "@/tests/support/client";
import { connect, gatewayOrg } from "@/tests/support/gateway";
import { serveHttp } from "@/tests/support/loopback";
import { PASSWORD } from "@/tests/support/org";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const replica = await server.replica();

const NOW = { wait: 0 };

/** An org whose agent `worker` needs approval for `pay`. */
async function gated() {
  const made = await gatewayOrg(server, { approval_required_tools: ["pay"] });
  const { owner, mcp } = made;
  const list = (query = "") => owner.must("GET", `/approvals${query}`);
  return {
    ...made,
    list,
    ask: async (args = {}, client = mcp) => (await client.call("pay", args, NOW)).approval,
    resolve: (id, status = "approved", by = owner, more = {}) =>
      by.post(`/approvals/${id}/resolve`, { status, ...more }),
    async arrival() {
      await expect.poll(() => list("?status=pending")).toHaveLength(1);
      return (await list("?status=pending"))[0].id;
    },
  };
}

test.each(["legacy", "modern"])(
  "a %s client's call waits, and runs once it is approved on another replica",
  async (era) => {
    const { org, key, upstream, arrival, resolve } = await gated();
    const mcp = await connect(key, { era });
    const member = await org.member("approver");
    const approver = member.on(replica);
    const call = mcp.call("pay", { amount: 1 });
    const id = await arrival();
    expect((await mcp.call("read")).isError).toBeUndefined();
    expect((await approver.get("/approvals/count")).body).toEqual({ count: 1 });
    expect(upstream.calls.map(({ name }) => name)).toEqual(["read"]);

    const { body } = await resolve(id, "approved", approver, { resolved_by: "somebody else" });
    expect(body).toMatchObject({
      id,
      status: "approved",
      agent_id: "worker",
      tool_name: "pay",
      tool_args: { amount: 1 },
      resolved_by: member.email,
    });
    expect((await call).text).toBe('{"amount":1}');
    expect((await approver.get(`/approvals/${id}/status`)).body).toEqual({
      approval_id: id,
      status: "approved",
      run_id: id,
      resolved_at: Math.floor(clock.now() / 1000),
      resolved_by: member.email,
    });
    const log = await org.owner.must("GET", "/v1/audit");
    expect(log.slice(0, 2).map(({ action }) => action)).toEqual(["approval.spent", "approval.approved"]);
  },
);

describe("an approval is for one exact call, once", () => {
  test("other arguments do not run, the original runs once, and a repeat does not", async () => {
    const { mcp, upstream, ask, resolve, list } = await gated();
    const first = await mcp.call("pay", { amount: 1, to: "a" }, { wait: 0.05 });
    expect(first).toMatchObject({
      isError: true,
      error: "approval_pending",
      text: expect.stringContaining(first.approval),
    });
    expect(await ask({ to: "a", amount: 1.0 })).toBe(first.approval);
    expect(await list()).toHaveLength(1);
    await resolve(first.approval, "approved", undefined, { resolution_data: { values: { amount: 100 } } });

    for (const args of [
      { amount: 100, to: "a" },
      { amount: "1", to: "a" },
      { amount: 1, to: "a", memo: null },
    ]) {
      expect(await ask(args)).not.toBeOneOf([first.approval, undefined]);
    }
    expect(upstream.calls).toEqual([]);
    expect(await ask({ to: "a", amount: 1 })).toBeUndefined();
    expect(await ask({ to: "a", amount: 1 })).not.toBeOneOf([first.approval, undefined]);
    expect(upstream.calls).toEqual([{ name: "pay", arguments: { amount: 1, to: "a" } }]);
  });

  test("another caller, tool or definition does not get it", async () => {
    const { org, owner, mcp, upstream, ask, resolve } = await gated();
    await owner.must("PUT", "/admin/agents/worker/approval-required-tools", { tools: ["*"] });
    const id = await ask();
    await resolve(id);
    for (const other of [await org.key(["tool:*"]), await org.agentToken()])
      expect(await ask({}, await connect(other))).not.toBeOneOf([id, undefined]);
    expect((await mcp.call("write", {}, NOW)).error).toBe("approval_pending");

    upstream.tools.pay.description = "Pays twice";
    expect((await mcp.call("pay", {}, NOW)).error).toBe("tool_held");
    const { tools } = await owner.must("GET", `/admin/mcp/servers/${upstream.name}`);
    await owner.must("POST", `/admin/mcp/servers/${upstream.name}/accept`, {
      tools: tools.map(({ name, digest }) => ({ name, digest })),
    });
    expect(await ask()).not.toBeOneOf([id, undefined]);
    expect(upstream.calls).toEqual([]);
  });

  test("what is shown is what is sent, with no defaults and no second reading of the JSON", async () => {
    const { key, upstream, arrival, resolve, list } = await gated();
    const args = '{"amount":100,"amount":1,"nested":{"__proto__":{"b":2}},"text":"é\\u202e"}';
    const call = key.post(
      "/mcp",
      `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"pay","arguments":${args}}}`,
    );
    await resolve(await arrival());
    await call;
    const shown = JSON.stringify((await list())[0].tool_args);
    expect(shown).toBe('{"amount":1,"nested":{"__proto__":{"b":2}},"text":"é\u202e"}');
    expect(JSON.stringify(upstream.calls[0].arguments)).toBe(shown);
  });

  test("ten copies on two replicas make one approval, and one of them runs", async () => {
    const { key, upstream, resolve, list } = await gated();
    const clients = await Promise.all(times(10, (n) => connect(n % 2 ? key : key.on(replica))));
    const all = () => Promise.all(clients.map((mcp) => mcp.call("pay", {}, NOW)));
    expect(new Set((await all()).map(({ approval }) => approval)).size).toBe(1);
    const [{ id }] = await list();
    expect(await tally(times(6, (n) => resolve(id, "approved", undefined, { resolution_data: { n } })))).toEqual({
      200: 1,
      409: 5,
    });
    expect((await all()).filter(({ isError }) => !isError)).toHaveLength(1);
    expect(upstream.calls).toHaveLength(1);
  });

  test("with an idempotency key, a retry gets the result and asks nobody", async () => {
    const { key, upstream, ask, resolve, list } = await gated();
    const mcp = await connect(key.with({ "x-idempotency-key": "order-1" }));
    await resolve(await ask({ n: 1 }, mcp));
    for (const attempt of [1, 2])
      expect((await mcp.call("pay", { n: 1 }, NOW)).text, `attempt ${attempt}`).toBe('{"n":1}');
    expect([upstream.calls.length, (await list()).length]).toEqual([1, 1]);
  });

  test("a server that is down does not use it up", async () => {
    const { mcp, upstream, ask, resolve } = await gated();
    await resolve(await ask());
    upstream.intercept = (_, res) => res.writeHead(503).end();
    expect((await mcp.call("pay", {}, NOW)).error).toBe("upstream_unavailable");
    upstream.intercept = undefined;
    expect(await ask()).toBeUndefined();
  });

  test("a client that hung up does not use it up", async () => {
    const { key, upstream, arrival, ask, resolve } = await gated();
    const leaving = await connect(key);
    const call = leaving.call("pay").catch(() => "gone");
    const id = await arrival();
    await leaving.close();
    expect(await call).toBe("gone");
    await resolve(id);
    expect(await ask()).toBeUndefined();
    expect(upstream.calls).toHaveLength(1);
  });
});

test("a rejection, with its note, answers the same call for ten minutes", async () => {
  const { mcp, upstream, arrival, ask, resolve } = await gated();
  const call = mcp.call("pay");
  const id = await arrival();
  await resolve(id, "rejected", undefined, { resolution_data: { note: "Wrong account" } });
  expect(await call).toMatchObject({
    error: "approval_rejected",
    text: expect.stringContaining("Their note: Wrong account"),
  });
  expect((await resolve(id)).status).toBe(409);
  clock.advance(599);
  expect(await ask()).toBe(id);
  clock.advance(1);
  expect(await ask()).not.toBeOneOf([id, undefined]);
  expect(upstream.calls).toEqual([]);
});

test("an approval expires, whether it was pending or granted and unused", async () => {
  const { owner, upstream, ask, resolve, list } = await gated();
  await owner.must("PATCH", "/v1/org/approval-settings", { expiresInSeconds: 60 });
  const ids = [await ask({ n: 1 }), await ask({ n: 2 })];
  await resolve(ids[1]);
  clock.advance(60);
  expect(await resolve(ids[0])).toMatchObject({
    status: 409,
    body: { detail: "This approval is expired, not pending." },
  });
  expect(await list("?status=expired")).toMatchObject([{ status: "expired" }, { status: "expired" }]);
  expect([await list("?status=approved"), await owner.must("GET", "/approvals/count")]).toEqual([[], { count: 0 }]);
  expect(await ask({ n: 2 })).not.toBeOneOf([ids[1], undefined]);
  expect(upstream.calls).toEqual([]);
});

test.each([
  ["its agent is revoked", () => ["POST", "/admin/agents/worker/revoke"], "The agent worker was revoked."],
  ["its tool is taken", () => ["DELETE", "/admin/agents/worker/tools", { tools: ["pay"] }], "agent's tools"],
  ["a ceiling is set", () => ["PUT", "/admin/org/ceiling", { tools: [] }], "org ceiling"],
])("a waiting call does not run if %s before it is approved", async (_, change, cause) => {
  const made = await gated();
  const call = made.mcp.call("pay");
  const id = await made.arrival();
  await made.owner.on(replica).must(...change(made));
  expect((await made.resolve(id)).status).toBe(200);
  expect(await call).toMatchObject({ isError: true, text: expect.stringContaining(cause) });
  expect(made.upstream.calls).toEqual([]);
  expect((await made.owner.must("GET", `/agent-api-keys/${made.key.id}/usage`)).totals.denied).toBe(1);
});

test("deleting an approval, or its agent, ends the wait", async () => {
  const { owner, mcp, arrival, list } = await gated();
  for (const pathOf of [(id) => `/approvals/${id}`, () => "/agents/worker"]) {
    const call = mcp.call("pay");
    expect((await owner.delete(pathOf(await arrival()))).status).toBe(204);
    expect((await call).error).toBe("approval_cancelled");
  }
  expect(await list()).toMatchObject([{ status: "cancelled" }]);
});

describe("who may approve", () => {
  test("never the agent itself, with any of its keys", async () => {
    const { org, ask, resolve } = await gated();
    const id = await ask();
    expect(await resolve(id, "approved", await org.key(["agent_os:admin"]))).toMatchObject({
      status: 403,
      body: { detail: "An agent cannot approve its own call." },
    });
    expect((await resolve(id, "approved", await org.key(["approvals:write"], { agent: "reviewer" }))).status).toBe(200);
  });

  test("nor an agent that made the call with a delegated token", async () => {
    const { org } = await gatewayOrg(server, { approval_required_tools: ["pay"] });
    const [parent, child] = [
      await org.key(["tool:*", "agent:delegate"]),
      await org.key(["approvals:write"], { agent: "child" }),
    ];
    const { token } = await parent.must("POST", "/v1/agents/worker/delegations", {
      child_agent_id: "child",
      scopes: ["tool:pay"],
    });
    await org.owner.must("PATCH", "/admin/agents/child", { allowed_tools: ["pay"] });
    const { approval } = await (await connect(parent.as(token))).call("pay", {}, { wait: 0 });
    expect((await child.post(`/approvals/${approval}/resolve`, { status: "approved" })).text).toContain("its own call");
  });

  test("if the org says so, only a member other than the one who started the work", async () => {
    const { org, owner, ask, resolve } = await gated();
    await owner.must("PATCH", "/v1/org/approval-settings", { requireSecondPerson: true });
    const starter = await org.member("administrator");
    const byToken = await ask({}, await connect(await org.agentToken("worker", starter)));
    const proxy = await org.key(["approvals:write"], { agent: "reviewer", by: starter });
    for (const caller of [starter, await org.userKey(starter), proxy])
      expect((await resolve(byToken, "approved", caller)).status).toBe(403);
    expect((await starter.must("GET", `/approvals/${byToken}`)).context.cannot_approve).toContain("other than");
    expect((await resolve(byToken)).status).toBe(200);

    const byOwnersKey = await ask();
    expect((await resolve(byOwnersKey)).status).toBe(403);
    expect((await resolve(byOwnersKey, "rejected")).status).toBe(200);
    expect((await starter.patch("/v1/org/approval-settings", { requireSecondPerson: false })).status).toBe(403);
  });

  test("an isolated end user sees none of these, and needs a subject", async () => {
    const { org, ask, resolve } = await gated();
    const id = await ask();
    const { sign } = await org.issuer();
    const scopes = ["approvals:read", "approvals:write"];
    const user = await sign({ sub: "customer", scopes });
    expect([await user.must("GET", "/approvals?user_id="), await user.must("GET", "/approvals/count")]).toEqual([
      [],
      { count: 0 },
    ]);
    expect((await resolve(id, "approved", user)).status).toBe(404);
    expect(await (await sign({ scopes })).status("/approvals")).toBe(403);
    expect(
      (await resolve(id, "approved", await sign({ sub: "staff", scopes: ["agent_os:admin"] }))).body.resolved_by,
    ).toBe("staff");
  });
});

test("the list filters and pages as AgentOS does", async () => {
  const { owner, ask, resolve, list } = await gated();
  const ids = [await ask({ n: 0 }), await ask({ n: 1 }), await ask({ n: 2 })];
  await resolve(ids[0], "rejected");
  const { body } = await owner.get("/approvals?limit=2&page=2");
  expect(body).toMatchObject({ data: [{ id: ids[0] }], meta: { page: 2, limit: 2, total_pages: 2, total_count: 3 } });
  const counts = {
    "status=pending": 2,
    "decided=true": 1,
    "agent_id=worker&source_type=agent": 3,
    "agent_id=other": 0,
    "team_id=t": 0,
    [`run_id=${ids[1]}`]: 1,
    "run_id=x": 0,
    "q=PA": 3,
    "q=%25": 0,
  };
  for (const [query, count] of Object.entries(counts)) expect(await list(`?${query}`), query).toHaveLength(count);
  expect([await owner.status("/approvals?status=maybe"), (await resolve(ids[1], "maybe")).status]).toEqual([422, 422]);
});

test("a webhook announces each new approval once, with a link and no arguments, and is retried", async () => {
  const { org, owner, ask } = await gated();
  const posts = [];
  const slack = await serveHttp(async (req, res) => {
    posts.push(JSON.parse(Buffer.concat(await req.toArray())).text);
    res.writeHead(posts.length <= 2 ? 500 : 200).end();
  });
  const saved = await owner.patch("/v1/org/approval-settings", { webhookUrl: `${slack.url}/hook-secret` });
  expect(saved.text + JSON.stringify(await server.sql("SELECT * FROM approval_settings"))).not.toContain("hook-secret");
  expect(await owner.must("POST", "/v1/org/approval-settings/test-webhook")).toEqual({
    delivered: false,
    error: expect.stringContaining("HTTP 500"),
  });

  const id = await ask({ password: PASSWORD });
  await ask({ password: PASSWORD });
  const jobs = () => server.sql("SELECT run_at FROM jobs WHERE subject = $1", [id]);
  await expect.poll(jobs).toEqual([{ run_at: new Date(clock.in(5)) }]);
  clock.advance(5);
  await expect.poll(jobs).toEqual([]);
  expect(posts).toHaveLength(3);
  expect(posts[2]).toMatch(
    new RegExp(
      `^The agent \`worker\` asks to call \`pay\`. Review it: http://\\S+/console/approvals/${id}\\?org=${org.id}$`,
    ),
  );
});
