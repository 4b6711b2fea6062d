import { describe, expect, test } from "vitest";
import { tally, times } from "@/tests/support/client";
import { addUpstream, connect, gatewayOrg } from "@/tests/support/gateway";
import { unique } from "@/tests/support/org";
import { startServer } from "@/tests/support/server";
import { tool } from "@/tests/support/upstream";

const server = await startServer();
const replica = await server.replica();

/** The agent `worker`, with a tool of its own, a role and a group, and the bystander `other`. */
async function equipped() {
  const org = await server.newOrg();
  const { owner } = org;
  await owner.must("POST", "/admin/roles", { name: "held", tools: ["write"] });
  await owner.must("POST", "/admin/roles", { name: "spare", tools: ["pay"] });
  await owner.must("POST", "/admin/groups", { name: "team" });
  await owner.must("POST", "/admin/agents", { name: "worker", allowed_tools: ["read"], group_id: "team" });
  await owner.must("POST", "/admin/agents/worker/roles", { role: "held" });
  await org.agent("other");
  return org;
}

const version = async ({ owner }, agent = "worker") =>
  (await owner.must("GET", `/v1/agents/${agent}`)).permissions_version;
const ask = async (token) => (await token.on(replica).post("/v1/authorize", { scope: "tool:read" })).status;

test.each([
  ["POST", "/admin/agents/worker/tools", { tools: ["pay"] }],
  ["DELETE", "/admin/agents/worker/tools", { tools: ["read"] }],
  ["PATCH", "/admin/agents/worker", { allowed_tools: null }],
  ["PATCH", "/admin/agents/worker", { group_id: null }],
  ["PUT", "/admin/agents/worker/approval-required-tools", { tools: ["read"] }],
  ["POST", "/admin/agents/worker/roles", { role: "spare" }],
  ["DELETE", "/admin/agents/worker/roles/held"],
  ["PATCH", "/admin/roles/held", { tools: ["write", "pay"] }],
  ["DELETE", "/admin/roles/held"],
  ["PUT", "/admin/groups/team/ceiling", { tools: ["read"] }],
  ["PUT", "/v1/agents/worker/scopes", { scopes: ["tool:read"] }],
  ["PUT", "/admin/org/ceiling", { tools: ["read"] }, "all"],
])("%s %s %j raises permissions_version and ends the tokens", async (method, path, body, reach) => {
  const org = await equipped();
  const [token, bystander, before] = [await org.agentToken(), await org.agentToken("other"), await version(org)];
  expect([await ask(token), await ask(bystander)]).toEqual([200, 200]);
  await org.owner.must(method, path, body);
  expect([await ask(token), await ask(bystander)]).toEqual([401, reach ? 401 : 200]);
  expect(await version(org)).toBe(before + 1);
});

test("what changes no tools ends no tokens", async () => {
  const org = await equipped();
  const token = await org.agentToken();
  await org.owner.must("POST", "/admin/agents/worker/tools", { tools: ["read"] });
  await org.owner.must("PATCH", "/admin/agents/worker", { description: "Edited", group_id: "team" });
  await org.owner.must("PATCH", "/admin/roles/held", { description: "Edited" });
  await org.owner.must("PATCH", "/admin/roles/spare", { tools: [] });
  await org.owner.must("PUT", "/admin/org/ceiling", { tools: null });
  expect(await ask(token)).toBe(200);
});

test("effective tools say where each comes from and what removes it", async () => {
  const org = await equipped();
  await addUpstream(org, { read: tool("Reads"), pay: tool("Pays") }, { name: "bank" });
  await org.owner.must("PUT", "/admin/groups/team/ceiling", { tools: ["read"] });
  await org.owner.must("PUT", "/admin/agents/worker/approval-required-tools", { tools: ["read"] });
  expect(await org.owner.must("GET", "/v1/agents/worker/tools")).toMatchObject([
    { name: "pay", server: "bank", allowed: false, removed_by: "agent's tools", direct: false, roles: [] },
    { name: "read", description: "Reads", state: "ready", allowed: true, direct: true, approval_required: true },
    { name: "write", server: null, allowed: false, removed_by: "group ceiling", roles: ["held"] },
  ]);
  expect(await org.owner.must("GET", "/v1/agents/worker/roles")).toEqual([
    { name: "held", description: null, tools: ["write"] },
  ]);
});

test("an empty ceiling allows nothing, null allows all, and leaving it out is an error", async () => {
  const { owner, mcp } = await gatewayOrg(server);
  await owner.must("PUT", "/admin/org/ceiling", { tools: [] });
  expect([await mcp.names(), await (await connect(owner)).names()]).toEqual([[], []]);
  expect((await owner.put("/admin/org/ceiling", {})).status).toBe(400);
  await owner.must("PUT", "/admin/org/ceiling", { tools: null });
  expect(await mcp.names()).toHaveLength(3);
});

test("a group with agents cannot be deleted, and a role's name does not outlive it", async () => {
  const { owner } = await equipped();
  expect(await owner.delete("/admin/groups/team")).toMatchObject({
    status: 409,
    text: expect.stringContaining("1 agent"),
  });
  expect((await owner.post("/admin/roles", { name: "held", tools: [] })).status).toBe(409);
  await owner.must("DELETE", "/admin/roles/held");
  await owner.must("POST", "/admin/roles", { name: "held", tools: ["pay"] });
  expect(await owner.must("GET", "/v1/agents/worker/roles")).toEqual([]);
  await owner.must("DELETE", "/v1/org");
});

test("the server's ceiling is its first owner's to set, and reaches every org", async () => {
  const { org, key } = await gatewayOrg(server);
  const mcp = await connect(key.on(replica));
  const token = await org.agentToken();
  expect(await mcp.names()).toHaveLength(3);
  for (const other of [await org.member("owner"), await org.userKey()]) {
    expect((await other.put("/admin/server/ceiling", { tools: [] })).status).toBe(403);
  }

  await server.operator.must("PUT", "/admin/server/ceiling", { tools: ["read"] });
  expect(await mcp.names()).toEqual(["read"]);
  expect((await mcp.call("pay")).text).toContain("server ceiling");
  expect(await ask(token)).toBe(401);
  expect(await org.owner.must("GET", "/v1/ceilings")).toMatchObject({ org: null, server: ["read"] });
  expect((await org.owner.must("GET", "/v1/audit"))[0]).toMatchObject({ action: "server.ceiling_changed" });
  await server.operator.must("PUT", "/admin/server/ceiling", { tools: null });
  expect(await mcp.names()).toHaveLength(3);
});

test("changes of the server's ceiling that are sent from several orgs at once do not deadlock", async () => {
  const orgs = [await server.newOrg(), await server.newOrg(), await server.newOrg()];
  const replies = times(12, (n) => orgs[n % 3].owner.put("/admin/server/ceiling", { tools: ["*", `tool${n}`] }));
  expect(await tally(replies)).toEqual({ 200: 12 });
  await server.operator.must("PUT", "/admin/server/ceiling", { tools: null });
});

describe("*", async () => {
  const names = ["crm.find", "crm.delete", "pay", "read"];
  const org = await server.newOrg();
  await addUpstream(org, Object.fromEntries(names.map((name) => [name, tool(name)])));
  await org.owner.must("POST", "/admin/groups", { name: "narrow" });
  await org.owner.must("PUT", "/admin/groups/narrow/ceiling", { tools: ["read", "pay"] });

  test.each([
    [["tool:*"], null, ["*"]],
    [["tool:*", "!tool:pay"], null, ["crm.delete", "crm.find", "read"]],
    [["tool:crm.*", "tool:unregistered"], null, ["crm.*", "crm.delete", "crm.find", "unregistered"]],
    [["tool:crm.*", "!tool:crm.delete"], null, ["crm.find"]],
    [["tool:*"], "narrow", ["pay", "read"]],
    [["tool:read", "tool:crm.find"], "narrow", ["read"]],
    [[], null, []],
  ])("granted by a holder of %j, in the group %s, is %j", async (scopes, group, expected) => {
    const granter = await org.key(["agent:manage", ...scopes]);
    const { name } = await granter.must("POST", "/admin/agents", { name: unique("agent"), group_id: group });
    expect((await granter.must("POST", `/admin/agents/${name}/tools`, { tools: ["*"] })).allowed_tools.sort()).toEqual(
      expected,
    );
  });

  test.each([
    [["*"], ["pay"], ["crm.delete", "crm.find", "read"]],
    [["*"], ["crm.*"], ["pay", "read"]],
    [["crm.*", "other.*"], ["crm.delete"], ["crm.find", "other.*"]],
    [["crm.*", "pay"], ["*"], []],
  ])("%j less %j is %j", async (held, tools, expected) => {
    const { name } = await org.owner.must("POST", "/admin/agents", { name: unique("agent"), allowed_tools: held });
    expect((await org.owner.must("DELETE", `/admin/agents/${name}/tools`, { tools })).allowed_tools).toEqual(expected);
  });
});

describe("nobody hands out a tool that they do not hold", async () => {
  const org = await server.newOrg();
  const granter = await org.memberWith("agent:manage", "tool:read", "tool:crm.*", "!tool:crm.delete");
  const make = async (path, fields) => (await org.owner.must("POST", path, { name: unique("name"), ...fields })).name;
  async function underEmptyCeiling(tools) {
    const group = await make("/admin/groups");
    await org.owner.must("PUT", `/admin/groups/${group}/ceiling`, { tools: [] });
    return { group, agent: await make("/admin/agents", { allowed_tools: tools, group_id: group }) };
  }

  const PATHS = {
    "a new agent": (tools) => granter.post("/admin/agents", { name: unique("agent"), allowed_tools: tools }),
    "a patch": async (tools) => granter.patch(`/admin/agents/${await make("/admin/agents")}`, { allowed_tools: tools }),
    "a grant": async (tools) => granter.post(`/admin/agents/${await make("/admin/agents")}/tools`, { tools }),
    "a grant parked behind a ceiling": async (tools) =>
      granter.post(`/admin/agents/${(await underEmptyCeiling([])).agent}/tools`, { tools }),
    "a new role": (tools) => granter.post("/admin/roles", { name: unique("role"), tools }),
    "an edited role": async (tools) =>
      granter.patch(`/admin/roles/${await make("/admin/roles", { tools: [] })}`, { tools }),
    "an assigned role": async (tools) =>
      granter.post(`/admin/agents/${await make("/admin/agents")}/roles`, {
        role: await make("/admin/roles", { tools }),
      }),
    "leaving a group": async (tools) =>
      granter.patch(`/admin/agents/${(await underEmptyCeiling(tools)).agent}`, { group_id: null }),
    "a lifted group ceiling": async (tools) =>
      granter.put(`/admin/groups/${(await underEmptyCeiling(tools)).group}/ceiling`, { tools: null }),
    async "a wider org ceiling"(tools) {
      await org.owner.must("PUT", "/admin/org/ceiling", { tools: [] });
      return granter.put("/admin/org/ceiling", { tools });
    },
  };

  test.each(Object.entries(PATHS))("through %s", async (_, grant) => {
    for (const [tools, named] of [
      [["pay"], "tool:pay"],
      [["crm.*"], "tool:crm.delete"],
      [["execute"], "tool:execute"],
    ]) {
      expect(await grant(tools)).toMatchObject({ status: 403, text: expect.stringContaining(named) });
    }
    expect((await grant(["read", "crm.find"])).status).toBeLessThan(300);
  });
});

test.each([
  ["UPDATE agents SET allowed_tools = '{}' WHERE org_id = $1"],
  [`UPDATE orgs SET tool_ceiling = '[]' WHERE id = $1`],
  ["DELETE FROM mcp_servers WHERE org_id = $1"],
])("a replica sees at once a change made with plain SQL: %s", async (statement) => {
  const { org, key } = await gatewayOrg(server);
  const mcp = await connect(key.on(replica));
  expect((await mcp.call("read")).isError).toBeUndefined();
  await server.sql(statement, [org.id]);
  expect((await mcp.call("read")).isError).toBe(true);
});
