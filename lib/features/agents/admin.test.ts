import { describe, expect, test } from "vitest";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const replica = await server.replica();

test("an agent is created, patched and deleted, and is the same agent in every API", async () => {
  const { owner } = await server.newOrg();
  const fields = {
    name: "researcher",
    description: "Reads",
    backend: "local",
    system_prompt: "Be brief.",
    model: null,
  };
  const created = await owner.post("/admin/agents", { ...fields, allowed_tools: ["search", " search"] });
  expect(created).toMatchObject({ status: 201 });
  expect(created.body).toEqual({
    ...fields,
    id: expect.any(String),
    allowed_tools: ["search"],
    approval_required_tools: [],
    history_limit: null,
    max_steps: null,
    temperature: null,
    max_tokens: null,
    reasoning_effort: null,
    group_id: null,
    capability_role: null,
    permissions_version: 1,
    revoked: false,
    on_permission_change: "notify",
    roles: [],
    visibility: "private",
    mcp_enabled: false,
    owner_id: expect.any(String),
    created_at: expect.any(String),
    updated_at: expect.any(String),
  });
  expect((await owner.get("/v1/agents")).body).toEqual([created.body]);
  expect((await owner.get(`/v1/agents/${created.body.id}`)).body).toEqual(created.body);
  expect(await owner.must("GET", "/agents/researcher")).toMatchObject({
    system_message: { instructions: "Be brief." },
  });

  const patched = await owner.must("PATCH", "/admin/agents/researcher", { backend: null, history_limit: 20 });
  expect(patched).toMatchObject({ backend: null, history_limit: 20, description: "Reads", permissions_version: 1 });
  expect((await owner.delete("/admin/agents/researcher")).body).toEqual({ deleted: "researcher" });
  expect(await owner.status("/v1/agents/researcher")).toBe(404);
});

test("bad input names its field and changes nothing", async () => {
  const { owner } = await server.newOrg();
  await owner.must("POST", "/admin/agents", { name: "a" });
  for (const [body, status, field] of [
    [{ name: "a" }, 409, "name"],
    [{ name: "b", allowed_tools: ["two words"] }, 400, "allowed_tools.0"],
    [{ name: "b", allowed_tools: ["!pay"] }, 400, "allowed_tools.0"],
    [{ name: "b", group_id: "nowhere" }, 400, "group_id"],
    [{ name: "b", history_limit: -1 }, 400, "history_limit"],
    [{ name: "b", revoked: true }, 400, "revoked"],
  ]) {
    const reply = await owner.post("/admin/agents", body);
    expect([reply.status, reply.body.error.details.fieldErrors[0].field]).toEqual([status, field]);
  }
  expect((await owner.patch("/admin/agents/a", { name: "b" })).status).toBe(400);
  expect(await owner.must("GET", "/v1/agents")).toHaveLength(1);
});

test("reading takes a person, shows what they may read, and a denial binds an agent's manager", async () => {
  const org = await server.newOrg();
  await Promise.all([org.agent("open"), org.agent("secret")]);
  expect(await (await org.key(["agent:inspect", "agents:read"])).status("/v1/agents")).toBe(403);
  const member = await org.memberWith("agent:*", "agents:read", "!agents:secret:*");
  expect((await member.must("GET", "/v1/agents")).map(({ name }) => name)).toEqual(["open", "worker"]);
  for (const path of ["", "/tools", "/roles"]) expect(await member.status(`/v1/agents/secret${path}`)).toBe(403);
  expect((await member.patch("/admin/agents/secret", { description: "Mine" })).status).toBe(403);
  expect((await member.post("/admin/agents/secret/tools", { tools: [] })).status).toBe(403);
  expect((await member.delete("/admin/agents/secret")).status).toBe(403);
});

test("only guardrails:write sets the approval list, by any route", async () => {
  const org = await server.newOrg();
  const admin = await org.member("administrator");
  await org.owner.must("POST", "/admin/agents", { name: "a", approval_required_tools: ["pay"] });
  const attempts = [
    await admin.put("/admin/agents/a/approval-required-tools", { tools: [] }),
    await admin.patch("/admin/agents/a", { approval_required_tools: [] }),
    await admin.post("/admin/agents", { name: "b", approval_required_tools: ["pay"] }),
  ];
  for (const reply of attempts)
    expect(reply).toMatchObject({ status: 403, text: expect.stringContaining("guardrails:write") });
  expect(await org.owner.must("PUT", "/admin/agents/a/approval-required-tools", { tools: [] })).toMatchObject({
    approval_required_tools: [],
    permissions_version: 2,
  });
});

describe("revoking", () => {
  test("stops keys, tokens and minting; unrevoking brings back the keys but not the tokens", async () => {
    const org = await server.newOrg();
    const key = (await org.key(["ci:read"])).on(replica);
    const token = (await org.agentToken()).on(replica);
    const ask = async (caller) => (await caller.post("/v1/authorize", { scope: "ci:read" })).status;
    expect([await ask(key), await ask(token)]).toEqual([200, 200]);

    expect(await org.owner.must("POST", "/admin/agents/worker/revoke")).toMatchObject({ revoked: true });
    expect([await ask(key), await ask(token), await ask(await org.key(["ci:read"]))]).toEqual([401, 401, 401]);
    expect((await org.owner.post("/v1/agent-token", { agent: "worker" })).status).toBe(403);

    await org.owner.must("POST", "/admin/agents/worker/unrevoke");
    expect([await ask(key), await ask(token), await ask(await org.agentToken())]).toEqual([200, 401, 200]);
  });

  test("is open to any manager, but undoing it is a grant", async () => {
    const org = await server.newOrg();
    await org.key(["data:delete"]);
    await org.owner.must("POST", "/admin/agents", { name: "payer", allowed_tools: ["pay"] });
    const manager = await org.memberWith("agent:manage");
    for (const [agent, scope] of [
      ["worker", "data:delete"],
      ["payer", "tool:pay"],
    ]) {
      await manager.must("POST", `/admin/agents/${agent}/revoke`);
      expect(await manager.post(`/admin/agents/${agent}/unrevoke`)).toMatchObject({
        status: 403,
        text: expect.stringContaining(scope),
      });
    }
  });
});

describe("an agent token", async () => {
  const org = await server.newOrg();
  await org.owner.must("POST", "/admin/agents", { name: "worker", allowed_tools: ["read", "pay"] });

  test("lasts an hour", async () => {
    expect(await org.owner.must("POST", "/v1/agent-token", { agent: "worker" })).toMatchObject({ expires_in: 3600 });
    const token = await org.agentToken();
    clock.advance(3598);
    expect(await token.may("tool:pay")).toBe(true);
    clock.advance(2);
    expect((await token.post("/v1/authorize", { scope: "tool:pay" })).status).toBe(401);
  });

  test("is minted by a person who may run the agent, and follows their current roles", async () => {
    const body = { agent: "worker" };
    expect((await (await org.key(["agents:run"])).post("/v1/agent-token", body)).status).toBe(403);
    expect((await (await org.memberWith("agents:other:run")).post("/v1/agent-token", body)).status).toBe(403);

    const member = await org.memberWith("agents:worker:run", "tool:*");
    const token = await org.agentToken("worker", member);
    expect([await token.may("tool:pay"), await token.may("tool:other")]).toEqual([true, false]);
    await org.owner.must("PATCH", `/v1/org/members/${member.id}`, { roles: ["viewer"] });
    expect(await token.must("POST", "/v1/authorize", { scope: "tool:pay" })).toMatchObject({
      allowed: false,
      layer: "roles",
    });
    await org.owner.must("DELETE", `/v1/org/members/${member.id}`);
    expect((await token.post("/v1/authorize", { scope: "tool:pay" })).status).toBe(401);
  });

  test("holds, beyond its tools, only what the agent's ceiling names", async () => {
    await org.owner.must("POST", "/admin/agents", { name: "reader", allowed_tools: ["read"] });
    expect(await (await org.agentToken("reader")).may("data:read")).toBe(false);
    await org.owner.must("PUT", "/v1/agents/reader/scopes", { scopes: ["data:*", "!data:delete", "tool:*"] });
    const token = await org.agentToken("reader");
    const verdicts = await Promise.all(
      ["data:read", "data:delete", "tool:read", "tool:pay", "org:delete"].map((scope) => token.may(scope)),
    );
    expect(verdicts).toEqual([true, false, true, false, false]);
  });

  test("does not pass to a later agent of the same name", async () => {
    await org.agent("passing");
    const token = await org.agentToken("passing");
    await org.owner.must("DELETE", "/admin/agents/passing");
    await org.agent("passing");
    expect((await token.post("/v1/authorize", { scope: "tool:pay" })).status).toBe(401);
  });
});
