import { describe, expect, test } from "vitest";
import { tally, times } from "@/tests/support/client";
import { borrow, delegate } from "@/tests/support/delegations";
import { startDiscovery } from "@/tests/support/loopback";
import { unique } from "@/tests/support/org";
import { runOrg, stalling } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const { org, owner, model } = await runOrg(server);
const rateLimit = { windowSeconds: 60, maxRequests: 50 };

const newKey = (scopes, terms = {}) => org.key(scopes, { agent: unique("agent"), ...terms });
const issue = (by, scopes, terms = {}, id = unique("agent")) =>
  by.post("/agent-api-keys", { agent: { id }, scopes, ...terms });
const rotate = (by, { id }, body = {}) => by.post(`/agent-api-keys/${id}/rotate`, body);
const refusal = (words) => ({ status: 403, text: expect.stringContaining(words) });

describe("a key's own limits", () => {
  test.each([
    [{ expiresAt: null }, "expires"],
    [{ expiresAt: clock.in(601) }, "expires"],
    [{ rateLimit: null }, "rate limit"],
    [{ rateLimit: { ...rateLimit, maxRequests: 51 } }, "rate limit"],
    [{ rateLimit: { ...rateLimit, windowSeconds: 10 } }, "rate limit"],
  ])("it cannot give itself, a sibling or another key's successor %j", async (terms, words) => {
    const key = await newKey(["auth:admin"], { rateLimit, expiresAt: clock.in(600) });
    const other = await newKey(["auth:admin"]);
    for (const reply of [rotate(key, key, terms), issue(key, ["auth:admin"], terms), rotate(key, other, terms)])
      expect(await reply).toMatchObject(refusal(words));
  });

  test("with its sponsor gone, it still rotates itself, on the same terms only", async () => {
    const sponsor = await org.member("administrator");
    const terms = { rateLimit, expiresAt: clock.in(600) };
    const key = await newKey(["auth:admin"], { by: sponsor, ...terms });
    await owner.must("DELETE", `/v1/org/members/${sponsor.id}`);
    expect((await rotate(key, key, { expiresAt: null, rateLimit: null })).status).toBe(403);
    expect((await rotate(key, key)).body.data).toMatchObject(terms);
  });

  test("limits that the request leaves out are taken from the caller", async () => {
    const terms = { rateLimit, expiresAt: clock.in(600) };
    const key = await newKey(["auth:admin"], terms);
    expect((await issue(key, ["auth:admin"])).body.data).toMatchObject(terms);
    expect((await rotate(key, await newKey(["auth:admin"]))).body.data).toMatchObject(terms);
  });

  test("its rate limit does not pass to another agent's key that shares none of its scopes", async () => {
    const key = await newKey(["auth:admin"], { rateLimit });
    expect((await issue(key, ["ci:read"])).body.data).toMatchObject({ rateLimit: null, expiresAt: null });
  });

  test("its successors and siblings use up the same rate limit, until somebody else rotates them", async () => {
    const key = await newKey(["auth:admin"], { rateLimit: { windowSeconds: 60, maxRequests: 5 } });
    const successor = org.keyClient((await rotate(key, key, { gracePeriodSeconds: 600 })).body.data);
    const sibling = org.keyClient((await issue(successor, ["auth:admin"])).body.data);
    const replies = [key, successor, sibling].flatMap((one) => times(3, () => one.get("/v1/me")));
    expect(await tally(replies)).toEqual({ 200: 3, 429: 6 });
    expect((await owner.must("GET", `/agent-api-keys/${sibling.id}/usage`)).rateLimit.currentWindow.used).toBe(5);
    expect(await org.keyClient((await rotate(owner, sibling)).body.data).status()).toBe(200);
  });

  test("with a rate limit, it trusts no issuer, whose tokens would have none", async () => {
    const key = await newKey(["admin:config"], { rateLimit });
    await expect(org.issuer({ ceiling: ["admin:config"] }, key)).rejects.toThrow(/403.*rate limit/);
  });

  test("in its grace period it makes nothing that lasts longer", async () => {
    const key = await newKey(["auth:admin"]);
    const successor = (await rotate(owner, key, { gracePeriodSeconds: 60 })).body.data;
    expect(await issue(key, ["auth:admin"], { expiresAt: null })).toMatchObject(refusal("expires"));
    expect((await rotate(key, successor)).body.data.expiresAt).toBe(clock.in(60));
  });

  test("its denials follow into a key that issues keys, so two steps do not shed them", async () => {
    for (const step of [(key) => issue(key, ["auth:admin"]), (key) => rotate(key, key, { scopes: ["auth:admin"] })]) {
      const next = org.keyClient((await step(await newKey(["auth:admin", "!data:delete"]))).body.data);
      expect(await issue(next, ["data:delete"])).toMatchObject(refusal("!data:delete"));
    }
  });

  test("it issues nothing beyond its agent's ceiling, in one step or two", async () => {
    const key = await org.key(["auth:admin", "data:*"], { agent: "capped" });
    await owner.must("PUT", "/v1/agents/capped/scopes", { scopes: ["auth:admin", "data:read"] });
    expect(await issue(key, ["data:write"])).toMatchObject(refusal("agent ceiling"));
    expect(await issue(key, ["auth:admin"])).toMatchObject(refusal("ceiling"));
    expect([(await issue(key, ["data:read"])).status, (await rotate(key, key)).status]).toEqual([201, 201]);
  });
});

describe("a credential that expires", async () => {
  const provider = await startDiscovery();
  const issuer = await org.issuer({ ceiling: ["auth:admin", "admin:config", "ci:read"] });
  const exp = Math.floor(clock.now() / 1000) + 600;
  const expiresAt = new Date(exp * 1000).toISOString();
  const callers = {
    "a user key": await org.userKey(owner, { expires_at: expiresAt }),
    "an agent key": await newKey(["auth:admin", "admin:config", "ci:read"], { expiresAt }),
    "a JWT": await issuer.sign({ scopes: ["auth:admin", "admin:config", "ci:read"], exp }),
  };

  test.each(Object.entries(callers))("%s makes no key and trusts no signer that would outlive it", async (_, by) => {
    expect(await issue(by, ["ci:read"], { expiresAt: null })).toMatchObject(refusal("expires"));
    expect((await issue(by, ["ci:read"])).body.data.expiresAt).toBe(expiresAt);
    const signer = { algorithm: "HS256", key: "k".repeat(32) };
    const fresh = { name: unique("idp"), audience: unique("aud"), ceiling: ["ci:read"], ...signer };
    expect(await by.post("/v1/org/issuers", fresh)).toMatchObject(refusal("expires"));
    expect(await by.patch(`/v1/org/issuers/${issuer.id}`, signer)).toMatchObject(refusal("expires"));
    expect((await by.patch(`/v1/org/issuers/${issuer.id}`, { name: unique("idp") })).status).toBe(200);
  });

  test("a user key's agent tokens and delegations end with it, and it picks no identity provider", async () => {
    const script = callers["a user key"];
    const settings = { issuer: provider.url, clientId: "ambit", clientSecret: "secret" };
    expect(await script.put("/v1/org/sso", settings)).toMatchObject(refusal("expires"));
    await org.agent("helper");
    const tokens = [await org.agentToken("worker", script), await delegate(script, "worker", "helper", ["tool:read"])];
    const statuses = () => tally(tokens.map((token) => token.post("/v1/authorize", { scope: "tool:read" })));
    expect(await statuses()).toEqual({ 200: 2 });
    clock.advance(600);
    expect(await statuses()).toEqual({ 401: 2 });
  });
});

test("a token neither lifts its issuer's isolation nor drops a denial from its ceiling", async () => {
  const ceiling = ["admin:config", "agents:run", "!tool:pay"];
  const issuer = await org.issuer({ ceiling });
  const token = await issuer.sign({ sub: "u1", scopes: ceiling });
  const edit = (body) => token.patch(`/v1/org/issuers/${issuer.id}`, body);
  expect(await edit({ isolateUsers: false })).toMatchObject(refusal("own issuer"));
  expect(await edit({ userPool: "others" })).toMatchObject(refusal("own issuer"));
  expect(await edit({ ceiling: ["admin:config", "agents:run"] })).toMatchObject(refusal("own issuer"));
  expect((await edit({ ceiling: ["admin:config", "!tool:pay"] })).status).toBe(200);
});

describe("an agent's key that manages agents", () => {
  async function manager() {
    const name = unique("agent");
    await owner.must("POST", "/admin/groups", { name });
    await owner.must("POST", "/admin/roles", { name, tools: ["read"] });
    await owner.must("POST", "/admin/agents", { name, allowed_tools: ["write"], group_id: name });
    await owner.must("POST", `/admin/agents/${name}/roles`, { role: name });
    await owner.must("PUT", `/admin/groups/${name}/ceiling`, { tools: ["read", "pay"] });
    return [await org.key(["agent:manage", "tool:*", "agents:run"], { agent: name }), name];
  }

  test.each([
    ["POST", "/admin/agents/:name/tools", { tools: ["pay"] }],
    ["PATCH", "/admin/roles/:name", { tools: ["read", "pay"] }],
    ["PUT", "/admin/groups/:name/ceiling", { tools: null }],
    ["PATCH", "/admin/agents/:name", { group_id: null }],
  ])("gets no tool for its own agent by %s %s, but can for another", async (method, path, body) => {
    const [[key, own], [, other]] = [await manager(), await manager()];
    expect(await key.send(method, path.replace(":name", own), body)).toMatchObject(refusal("own agent"));
    expect((await key.send(method, path.replace(":name", other), body)).status).toBe(200);
  });

  test("only narrows its own agent's ceiling", async () => {
    const [key, name] = await manager();
    const scopes = ["agent:manage", "tool:*", "agents:run"];
    const put = (by, ceiling) => by.put(`/v1/agents/${name}/scopes`, { scopes: ceiling });
    await put(owner, [...scopes, "!teams:crew:run"]);
    for (const ceiling of [null, scopes]) expect(await put(key, ceiling)).toMatchObject(refusal("own agent"));
    expect((await put(key, ["agent:manage", "!teams:crew:run"])).status).toBe(200);
  });
});

describe("owning an agent", () => {
  async function ownedAgent() {
    const [member, name] = [await org.member("member"), unique("agent")];
    await member.must("POST", "/agents", { id: name });
    const path = `/api/v1/agents/${name}`;
    return {
      member,
      name,
      path,
      invoke: () => member.post(`${path}/invoke`, { message: "Hello" }),
      become: (...roles) => owner.must("PATCH", `/v1/org/members/${member.id}`, { roles }),
    };
  }

  async function answersOn(method, path, member) {
    const target = { method, path };
    const subject = { type: "member", id: member.id };
    const { holders } = await owner.must("POST", "/v1/access/who-can", target);
    return [
      (await member.must("POST", "/v1/authorize", target)).allowed,
      (await owner.must("POST", "/v1/access/explain", { subject, ...target })).allowed,
      holders.some((holder) => holder.subject.id === member.id),
    ];
  }

  test("gives nothing to a member who is cut down to viewer, and every answer says so", async () => {
    const { member, name, path, invoke, become } = await ownedAgent();
    await owner.must("PATCH", `/admin/agents/${name}`, { allowed_tools: ["read"] });
    const token = await org.agentToken(name, member);
    expect(await answersOn("POST", `${path}/invoke`, member)).toEqual([true, true, true]);
    await become("viewer", await org.role(["tool:*"]));
    expect(await invoke()).toMatchObject(refusal(`agents:${name}:run`));
    for (const body of [{ visibility: "public" }, { mcp_enabled: true }])
      expect(await member.patch(path, body)).toMatchObject(refusal(`agents:${name}:run`));
    expect(await token.may("tool:read")).toBe(false);
    expect(await answersOn("POST", `${path}/invoke`, member)).toEqual([false, false, false]);
    expect(await answersOn("PATCH", path, member)).toEqual([false, false, false]);
    expect(await member.status(path)).toBe(200);

    await become(await org.role(["org:read"]));
    expect([await member.status(path), await member.must("GET", "/api/v1/agents")]).toEqual([403, []]);
  });

  test.each(["agents:write", "agents:run", "components:write"])("still counts with %s", async (scope) => {
    const { member, path, invoke, become } = await ownedAgent();
    await become(await org.role(["org:read", "config:read", scope]));
    expect([(await invoke()).status, (await member.patch(path, { mcp_enabled: true })).status]).toEqual([200, 200]);
    const { holders } = await owner.must("POST", "/v1/access/who-can", { method: "POST", path: `${path}/invoke` });
    expect(holders.map(({ subject }) => subject.id)).toEqual([member.id]);
  });

  test("a loan lets its owner invoke it, and not make it public", async () => {
    const { member, name, path, invoke, become } = await ownedAgent();
    await become("viewer");
    await borrow(member, `agents:${name}:run`, owner);
    expect((await invoke()).status).toBe(200);
    expect(await member.patch(path, { visibility: "public" })).toMatchObject(refusal("only lent"));
  });

  test("a run under way ends when its owner is cut down", async () => {
    const { invoke, become } = await ownedAgent();
    const [script, asked] = [model.script, model.requests.length];
    const rest = stalling(model);
    const reply = invoke();
    await expect.poll(() => model.requests.length).toBeGreaterThan(asked);
    await become("viewer");
    expect((await reply).body.data).toMatchObject({ is_error: true });
    rest.open();
    model.script = script;
  });
});
