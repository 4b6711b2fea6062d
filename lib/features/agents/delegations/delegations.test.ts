import { describe, expect, test } from "vitest";
import { prune } from "@/lib/features/operations/retention/prune";
import { borrow, delegate } from "@/tests/support/delegations";
import { connect, gatewayOrg } from "@/tests/support/gateway";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const replica = await server.replica();
const [HOUR, DAY] = [3600, 86_400];
const PASS = ["agent:delegate", "data:read"];

/** The agents `a`, `b` and `c`, and a key of `a`. */
async function trio(scopes = PASS, terms = {}) {
  const org = await server.newOrg();
  for (const id of ["a", "b", "c"]) await org.agent(id);
  return { org, owner: await org.userKey(), key: await org.key(scopes, { agent: "a", ...terms }) };
}

const offer = (by, from, scopes, fields = {}) =>
  by.post(`/v1/agents/${from}/delegations`, { child_agent_id: "b", scopes, ...fields });
const idsIn = async (by, path) => (await by.must("GET", path)).map(({ id }) => id);

test("a delegation has MAIP's fields, shows its token once, and is audited without it", async () => {
  const { org, owner, key } = await trio();
  const [a, b] = await owner.must("GET", "/v1/agents");
  const reply = await offer(key, a.id, [" data:read", "data:read"], { child_agent_id: b.id, purpose: "Look it up" });
  const { token, ...listed } = reply.body;
  expect([reply.status, token]).toEqual([201, expect.stringMatching(/^adt_/)]);
  expect(listed).toMatchObject({
    tenant_id: org.id,
    parent_agent_id: a.id,
    child_agent_id: b.id,
    depth: 1,
    max_depth: 8,
    scopes: ["data:read"],
    status: "active",
    created_at: clock.in(0),
    updated_at: clock.in(0),
    expires_at: clock.in(HOUR),
    revoked_at: null,
    agents: ["a", "b"],
    root_key_id: key.id,
  });
  expect(await key.must("GET", "/v1/agents/a/delegations")).toEqual([listed]);
  expect([await key.as(token).may("data:read"), await key.as(token).may("agent:delegate")]).toEqual([true, false]);
  const audit = await owner.get("/v1/audit");
  expect(audit.body.data[0]).toMatchObject({ action: "delegation.created", details: { from: "a", to: "b" } });
  expect(audit.text).not.toContain(token);
});

describe("a delegation only narrows", async () => {
  const { org, owner, key } = await trio(["agent:delegate", "data:*", "!data:delete", "agents:b:run", "auth:admin"]);

  test.each(["agents:run", "agents:b:*", "tool:*", "agent_os:admin", "agent:*"])("%s is refused", async (scope) => {
    expect(await offer(key, "a", ["data:read", scope])).toMatchObject({
      status: 403,
      body: { code: "forbidden", message: expect.stringContaining(scope), details: { scope } },
    });
  });

  test("denials are inherited, and each link is held to the one above it", async () => {
    const b = await delegate(key, "a", "b", ["agent:delegate", "data:*", "!data:write"]);
    const c = await delegate(b, "b", "c", ["data:*"]);
    const verdicts = await Promise.all(["data:read", "data:write", "data:delete"].map((scope) => c.may(scope)));
    expect(verdicts).toEqual([true, false, false]);
    expect((await offer(b, "b", ["agents:b:run"])).body.details.scope).toBe("agents:b:run");
    expect((await offer(c, "c", ["data:read"])).body.details.requiredScope).toBe("agent:delegate");
  });

  test("the child's own ceiling binds it", async () => {
    await org.agent("capped");
    const capped = await delegate(key, "a", "capped", ["data:*"]);
    await owner.must("PUT", "/v1/agents/capped/scopes", { scopes: ["data:read"] });
    expect([await capped.may("data:read"), await capped.may("data:write")]).toEqual([true, false]);
  });

  test("nothing that outlives the token can be granted with it", async () => {
    const b = await delegate(key, "a", "b", ["auth:admin", "data:read"]);
    expect((await b.post("/agent-api-keys", { agent: { id: "b" }, scopes: ["data:read"] })).status).toBe(403);
  });

  test("a credential delegates only for the agent that holds it", async () => {
    const b = await delegate(key, "a", "b", PASS);
    const foreigner = await (await org.issuer({ ceiling: PASS })).sign({ scopes: PASS });
    const replies = [offer(key, "b", PASS), offer(b, "a", PASS), offer(foreigner, "a", PASS)];
    expect((await Promise.all(replies)).map(({ status }) => status)).toEqual([403, 403, 403]);
  });

  test("a loan can be delegated, and the token loses it with the key", async () => {
    await borrow(key, "model:train", owner);
    const b = await delegate(key, "a", "b", ["model:train"]);
    expect(await b.may("model:train")).toBe(true);
    clock.advance(61);
    expect(await b.may("model:train")).toBe(false);
  });
});

test("right-sizing keeps what a key delegates", async () => {
  const { owner, key } = await trio([...PASS, "data:write"]);
  await delegate(key, "a", "b", ["data:read", "!data:delete"]);
  const { scopes } = await owner.must("GET", `/agent-api-keys/${key.id}/right-size`);
  expect(scopes.toSorted()).toEqual(PASS);
});

test("a member delegates what an agent token of theirs would hold, for as long, and on the same routes", async () => {
  const { org, owner } = await trio();
  await owner.must("PATCH", "/admin/agents/a", { allowed_tools: ["read", "write"] });
  const bystander = await org.memberWith("agent:delegate", "tool:*", "agents:b:run");
  expect((await offer(bystander, "a", ["tool:read"])).body.details.requiredScope).toBe("agents:a:run");

  const member = await org.memberWith("agent:delegate", "agents:a:run", "tool:read", "tool:pay", "data:read");
  for (const scope of ["tool:write", "tool:pay", "data:read"])
    expect((await offer(member, "a", [scope])).body.details.scope).toBe(scope);
  const b = await delegate(member, "a", "b", ["tool:read"], { expires_at: clock.in(DAY) });
  expect(b.made).toMatchObject({ expires_at: clock.in(HOUR), root_key_id: null, root_member: member.email });
  expect([await b.may("tool:read"), await b.status("/v1/me")]).toEqual([true, 403]);

  await owner.must("PUT", "/v1/agents/a/scopes", { scopes: ["tool:*", "!agent:delegate"] });
  expect((await offer(member, "a", ["tool:read"])).body.message).toContain("!agent:delegate");
});

test("at the gateway it has its parent's tools and denials, and the approval lists of every agent on the way", async () => {
  const { org, owner, upstream } = await gatewayOrg(server, { approval_required_tools: ["pay"] });
  await owner.must("POST", "/admin/agents", { name: "helper" });
  await owner.must("POST", "/admin/agents", { name: "wary", allowed_tools: ["*"], approval_required_tools: ["read"] });
  const key = await org.key(["agent:delegate", "tool:*", "!tool:write"]);
  const token = await delegate(key, "worker", "helper", ["agent:delegate", "tool:*"]);
  const helper = await connect(token);
  expect(await helper.names()).toEqual(["pay", "read"]);
  expect((await helper.call("read")).error).toBeUndefined();
  expect((await helper.call("write")).text).toContain("!tool:write");
  const { error, approval } = await helper.call("pay", {}, { wait: 0 });
  expect([error, upstream.calls.length]).toEqual(["approval_pending", 1]);

  await owner.must("POST", `/approvals/${approval}/resolve`, { status: "approved" });
  const wary = await connect(await delegate(token, "helper", "wary", ["tool:*"]));
  for (const name of ["read", "pay"]) expect((await wary.call(name, {}, { wait: 0 })).error).toBe("approval_pending");
  expect([(await helper.call("pay")).error, upstream.calls.length]).toEqual([undefined, 2]);

  await owner.must("PATCH", "/admin/agents/worker", { allowed_tools: ["pay"] });
  expect(await wary.names()).toEqual(["pay"]);
});

test("a chain is at most 8 deep, and no link outlasts the one above it", async () => {
  const { key } = await trio(PASS, { expiresAt: clock.in(2 * DAY) });
  let link = await delegate(key, "a", "b", PASS, { expires_at: clock.in(30 * DAY) });
  for (let depth = 2; depth <= 8; depth++)
    link = await delegate(link, "b", "b", PASS, { expires_at: clock.in(3 * DAY) });
  expect(link.made).toMatchObject({ depth: 8, expires_at: clock.in(2 * DAY) });
  expect(await link.may("data:read")).toBe(true);
  expect(await offer(link, "b", PASS)).toMatchObject({ status: 409, body: { details: { limit: 8 } } });
});

test("1000 live delegations descend from one agent at most, and take no room from those below it", async () => {
  const { org, key } = await trio();
  const b = await delegate(key, "a", "b", PASS);
  const c = await delegate(b, "b", "c", PASS);
  await server.sql(
    `INSERT INTO delegations SELECT (jsonb_populate_record(d, jsonb_build_object('id', gen_random_uuid(), 'secret_hash', n))).*
     FROM delegations d, generate_series(1, 998) n WHERE id = $1`,
    [c.made.id],
  );
  expect(await offer(key, "a", PASS)).toMatchObject({ status: 409, body: { details: { limit: 1000 } } });
  expect((await offer(b, "b", PASS)).status).toBe(409);
  expect((await offer(await org.key(PASS, { agent: "b" }), "b", PASS)).status).toBe(201);
  await key.must("POST", b.revokePath);
  expect((await offer(key, "a", PASS)).status).toBe(201);
});

describe("a token dies with any ancestor, at once on another replica", () => {
  const post = (path, body?) => (it) => it.owner.must("POST", typeof path === "string" ? path : path(it), body);

  async function expectEnd(made, root, end, status) {
    const b = await delegate(root, "a", "b", PASS, { expires_at: clock.in(60) });
    const c = (await delegate(b, "b", "c", PASS)).on(replica);
    expect(await c.may("data:read")).toBe(true);
    await end({ ...made, b });
    expect((await c.post("/v1/authorize", { scope: "data:read" })).status).toBe(401);
    const listed = await made.owner.must("GET", "/v1/delegations");
    expect(listed.map((one) => one.status)).toEqual(status ? [status, status] : []);
  }

  test.each([
    ["a revoked key", post(({ key }) => `/agent-api-keys/${key.id}/revoke`), "revoked"],
    ["a rotated key", post(({ key }) => `/agent-api-keys/${key.id}/rotate`, {}), "revoked"],
    ["expiry", () => clock.advance(60), "expired"],
    ["a revoked link", post(({ b }) => b.revokePath), "revoked"],
    ["a killed agent at the top", post("/v1/agents/a/kill", { reason: "Leak" }), "revoked"],
    ["a killed agent on the way", post("/v1/agents/b/kill", { reason: "Leak" }), "revoked"],
    [
      "a revoked agent, even once it is unrevoked",
      (it) => post("/admin/agents/b/revoke")(it).then(() => post("/admin/agents/b/unrevoke")(it)),
      "revoked",
    ],
    ["a deleted agent", ({ owner }) => owner.must("DELETE", "/agents/b"), undefined],
  ])("%s", async (_, end, status) => {
    const made = await trio();
    await expectEnd(made, made.key, end, status);
  });

  test.each([
    ["a removed minter", ({ owner, minter }) => owner.must("DELETE", `/v1/org/members/${minter.id}`), undefined],
    ["a change to the agent's tools", post("/admin/agents/a/tools", { tools: ["read"] }), "revoked"],
  ])("%s", async (_, end, status) => {
    const made = await trio();
    await made.owner.must("PUT", "/v1/agents/a/scopes", { scopes: [...PASS, "tool:*"] });
    const minter = await made.org.memberWith(...PASS, "agents:a:run");
    await expectEnd({ ...made, minter }, await made.org.agentToken("a", minter), end, status);
  });
});

test("an agent lists and revokes its own delegations, and a delegated token only those below it", async () => {
  const { org, owner, key } = await trio();
  const own = await org.key(PASS, { agent: "b" });
  const b = await delegate(key, "a", "b", PASS);
  const [below, beside] = [await delegate(b, "b", "c", PASS), await delegate(own, "b", "c", PASS)];
  expect(await idsIn(own, "/v1/agents/b/delegations")).toEqual([beside.made.id, below.made.id]);
  expect(await idsIn(b, "/v1/agents/b/delegations")).toEqual([below.made.id]);
  expect((await key.get("/v1/agents/b/delegations")).body.details.requiredScope).toBe("agent:inspect");
  expect((await key.post(beside.revokePath)).body.details.requiredScope).toBe("agent:manage");
  expect((await b.post(beside.revokePath)).status).toBe(404);
  expect((await key.post(beside.revokePath.replace("/b/", "/a/"))).status).toBe(404);

  clock.advance(5);
  const revoked = { status: "revoked", revoked_at: clock.in(0), updated_at: clock.in(0) };
  expect(await b.must("POST", below.revokePath)).toMatchObject(revoked);
  clock.advance(5);
  expect(await owner.must("POST", below.revokePath)).toMatchObject(revoked);
  expect([await below.status(), await b.status(), await beside.status()]).toEqual([401, 200, 200]);
});

test("the org's list is paged, searched and filtered, and hides agents that the caller is denied", async () => {
  const { org, owner, key } = await trio();
  const [b, c] = [await delegate(key, "a", "b", PASS, { purpose: "50% off" }), await delegate(key, "a", "c", PASS)];
  const { data, page } = (await owner.get("/v1/delegations?limit=1")).body;
  expect([data.length, page.nextCursor]).toEqual([1, c.made.id]);
  for (const path of ["/v1/delegations", "/v1/agents/a/delegations"])
    expect(await idsIn(owner, `${path}?limit=1&cursor=${c.made.id}`)).toEqual([b.made.id]);
  expect(await idsIn(owner, "/v1/delegations?q=%25")).toEqual([b.made.id]);
  expect(await idsIn(await org.key(["agent:inspect", "!agents:c:read"]), "/v1/delegations")).toEqual([b.made.id]);
  await key.must("POST", b.revokePath);
  expect(await idsIn(owner, "/v1/delegations?state=live")).toEqual([c.made.id]);
  expect(await idsIn((await server.newOrg()).owner, "/v1/delegations")).toEqual([]);
});

test("a delegation is deleted 31 days after it expires", async () => {
  const { owner, key } = await trio();
  await delegate(await delegate(key, "a", "b", PASS), "b", "c", PASS);
  const kept = await delegate(key, "a", "c", PASS, { expires_at: clock.in(2 * HOUR) });
  clock.advance(31 * DAY + HOUR + 1);
  await prune(server.app.platform);
  expect(await idsIn(owner, "/v1/delegations")).toEqual([kept.made.id]);
});

describe("bad input names its field", async () => {
  const { org, owner, key } = await trio();
  await owner.must("POST", "/admin/agents/c/revoke");

  test.each([
    ["scopes", undefined],
    ["scopes", null],
    ["scopes", []],
    ["scopes", [""]],
    ["scopes", ["*:*"]],
    ["scopes", ["data:raed"]],
    ["scopes", ["!nonsense"]],
    ["scopes", Array(1001).fill("data:read")],
    ["child_agent_id", undefined],
    ["child_agent_id", "c"],
    ["purpose", "x".repeat(1001)],
    ["expires_at", "tomorrow"],
    ["expires_at", clock.in(0)],
    ["expires_at", clock.in(30 * DAY + 1)],
  ])("%s, case %#", async (field, value) => {
    expect(await offer(key, "a", PASS, { [field]: value })).toMatchObject({
      status: 400,
      body: { code: "validation_error", details: { fieldErrors: [{ field }] } },
    });
  });

  test("and a child that is unknown or another org's is not found", async () => {
    const { metadata } = await (await server.newOrg()).agent();
    for (const child_agent_id of ["nobody", metadata.uuid])
      expect((await offer(key, "a", PASS, { child_agent_id })).status).toBe(404);
    expect(await idsIn(org.owner, "/v1/delegations")).toEqual([]);
  });
});

test("one that a change of permissions has ended is not listed as live", async () => {
  const { owner, key } = await trio();
  await owner.must("POST", "/admin/agents/b/tools", { tools: ["read"] });
  const kept = await delegate(key, "a", "b", PASS);
  await delegate(owner, "b", "c", ["tool:read"]);
  await owner.must("POST", "/admin/agents/b/tools", { tools: ["more"] });
  expect(await idsIn(owner, "/v1/delegations?state=live&limit=1")).toEqual([kept.made.id]);
});
