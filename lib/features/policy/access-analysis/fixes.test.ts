// Each kind of advice is followed through the API, going only by its fields, and the request is then sent again.
import { expect, test } from "vitest";
import { connect, gatewayOrg } from "@/tests/support/gateway";
import { PREREQUISITES, unique } from "@/tests/support/org";
import { startServer } from "@/tests/support/server";

const server = await startServer();

const explain = ({ owner }, type, id, target) =>
  owner.must("POST", "/v1/access/explain", { subject: { type, id }, ...target });

/** Returns the new key, if one was rotated. */
async function follow(org, fixes) {
  const { owner } = org;
  let rotated;
  for (const place of new Set(fixes.map(({ place }) => JSON.stringify(place)))) {
    const { type, id, addRole, removeRole } = JSON.parse(place);
    const here = fixes.filter((fix) => JSON.stringify(fix.place) === place);
    const all = (wanted) => here.filter(({ action }) => action === wanted).map(({ scope }) => scope);
    const edit = (scopes) => [...(scopes ?? []).filter((scope) => !all("remove").includes(scope)), ...all("add")];
    const tools = here.map(({ scope }) => scope.replace(/^!?tool:/, ""));
    const get = (path) => owner.must("GET", path);
    const giveRole = async (role) => {
      const kept = (await get(`/v1/org/members/${id}`)).roles.filter((held) => held !== removeRole);
      await owner.must("PATCH", `/v1/org/members/${id}`, { roles: [...kept, role] });
    };
    const raise = async (path, current) => owner.must("PUT", path, { tools: [...current, ...tools] });
    await {
      role: async () =>
        owner.must("PATCH", `/v1/org/roles/${id}`, { scopes: edit((await get(`/v1/org/roles/${id}`)).scopes) }),
      new_role: async () => giveRole(await org.role(edit([]))),
      member: () => giveRole(addRole),
      async key() {
        const scopes = edit((await get(`/agent-api-keys/${id}`)).scopes);
        rotated = org.keyClient(await owner.must("POST", `/agent-api-keys/${id}/rotate`, { scopes }));
      },
      agent_ceiling: async () =>
        owner.must("PUT", `/v1/agents/${id}/scopes`, { scopes: edit((await get(`/v1/agents/${id}/ceiling`)).scopes) }),
      agent_tools: () => owner.must("POST", `/admin/agents/${id}/tools`, { tools }),
      approval_list: () => owner.must("PUT", `/admin/agents/${id}/approval-required-tools`, { tools: [] }),
      group_ceiling: async () => raise(`/admin/groups/${id}/ceiling`, (await get(`/admin/groups/${id}`)).ceiling),
      org_ceiling: async () => raise("/admin/org/ceiling", (await get("/v1/ceilings")).org),
      server_ceiling: async () => raise("/admin/server/ceiling", (await get("/v1/ceilings")).server),
      issuer_ceiling: async () =>
        owner.must("PATCH", `/v1/org/issuers/${id}`, { ceiling: edit((await get(`/v1/org/issuers/${id}`)).ceiling) }),
    }[type]();
  }
  return rotated;
}

const placesOf = ({ fixes }) => [...new Set(fixes.map(({ place }) => place.type))];

test("an administrator is told to become an owner, since their role cannot lose its denial", async () => {
  const org = await server.newOrg();
  const admin = await org.member("administrator");
  const target = { method: "DELETE", path: "/v1/org" };
  const { fixes } = await explain(org, "member", admin.id, target);
  expect(fixes).toMatchObject([
    {
      place: { type: "member", addRole: "owner", removeRole: "administrator" },
      description: expect.stringContaining("built in"),
    },
  ]);
  await follow(org, fixes);
  expect(await admin.must("POST", "/v1/authorize", target)).toMatchObject({ allowed: true });
});

test.each([
  ["a custom role gets the scope and its prerequisites", [["data:read"]], "sessions:read", ["role"]],
  [
    "every role that holds the denial loses it",
    [
      [...PREREQUISITES, "!data:*"],
      ["!data:*", "!data:read"],
    ],
    "data:read",
    ["role"],
  ],
  ["a viewer is given a role that has the scope", ["viewer"], "approvals:write", ["member"]],
  ["a role is created if none has it", ["viewer"], "data:read", ["new_role"]],
])("%s", async (_, held, scope, places) => {
  const org = await server.newOrg();
  const roles = [];
  for (const role of held) roles.push(Array.isArray(role) ? await org.role(role) : role);
  const member = await org.member(...roles);
  const explained = await explain(org, "member", member.id, { scope });
  expect([await member.may(scope), placesOf(explained)]).toEqual([false, places]);
  await follow(org, explained.fixes);
  expect(await member.may(scope)).toBe(true);
});

test("a tool that every layer refuses is served once each fix is made", async () => {
  const { org, owner } = await gatewayOrg(server);
  await owner.must("POST", "/admin/groups", { name: "crew" });
  await owner.must("POST", "/admin/agents", { name: "clerk", allowed_tools: ["read"], group_id: "crew" });
  const key = await org.key(["tool:read", "!tool:pay"], { agent: "clerk" });
  await owner.must("PUT", "/v1/agents/clerk/scopes", { scopes: ["tool:read"] });
  for (const level of ["groups/crew", "org", "server"])
    await owner.must("PUT", `/admin/${level}/ceiling`, { tools: ["read"] });
  try {
    const explained = await explain(org, "agent_key", key.id, { tool: "pay" });
    expect(placesOf(explained)).toEqual([
      "key",
      "agent_ceiling",
      "agent_tools",
      "group_ceiling",
      "org_ceiling",
      "server_ceiling",
    ]);
    const fixed = await follow(org, explained.fixes);
    expect(await (await connect(fixed)).names()).toEqual(["pay", "read"]);
  } finally {
    await owner.must("PUT", "/admin/server/ceiling", { tools: null });
  }
});

test("an agent offered as a tool needs no tool: grant, only its denial and the approval list out of the way", async () => {
  const { org, owner } = await gatewayOrg(server, { approval_required_tools: ["helper"] });
  await owner.must("POST", "/admin/agents", { name: "helper", mcp_enabled: true });
  const key = await org.key(["agents:helper:run", "!tool:helper"]);
  const { fixes } = await explain(org, "agent_key", key.id, { tool: "helper" });
  expect(fixes.map(({ description }) => description)).toEqual([
    "Remove !tool:helper from the key, by rotating it.",
    "Remove helper from the approval list of worker.",
  ]);
  expect(await (await follow(org, fixes)).may("tool:helper")).toBe(true);
});

test("an issuer's ceiling", async () => {
  const org = await server.newOrg();
  const issuer = await org.issuer({ ceiling: ["data:read"] });
  await follow(org, (await explain(org, "issuer", issuer.id, { scope: "data:write" })).fixes);
  expect(await (await issuer.sign({ sub: "somebody", scopes: ["data:*"] })).may("data:write")).toBe(true);
});

test("an agent token needs the agent's ceiling, a minter who may run the agent, and minting again", async () => {
  const { org, owner } = await gatewayOrg(server);
  const role = await org.role([...PREREQUISITES, "agents:worker:run", "data:read"]);
  const minter = await org.member(role);
  const { metadata } = await owner.must("GET", "/agents/worker");
  await owner.must("PATCH", `/v1/org/roles/${role}`, { scopes: [...PREREQUISITES, "data:read"] });
  const { fixes } = await explain(org, "agent_token", `${metadata.uuid}/${minter.id}`, { scope: "data:read" });
  expect(fixes.map(({ description }) => description)).toEqual([
    `Add agents:worker:run to the role ${role}.`,
    "Add data:read to a new scope ceiling of worker, which will also limit its keys and tools. Then mint a new token.",
  ]);
  await follow(org, fixes);
  expect(await (await org.agentToken("worker", minter)).may("data:read")).toBe(true);
});

test("a list is opened when the key and the ceiling each allow a different agent", async () => {
  const org = await server.newOrg();
  const key = await org.key(["agents:web:read"]);
  await org.owner.must("PUT", "/v1/agents/worker/scopes", { scopes: ["agents:mail:read"] });
  const { fixes } = await explain(org, "agent_key", key.id, { method: "GET", path: "/agents" });
  expect([await key.status("/agents"), await (await follow(org, fixes)).status("/agents")]).toEqual([403, 200]);
});

test("temporary access that is advised can be asked for, and then allows it", async () => {
  const org = await server.newOrg();
  const viewer = await org.member("viewer");
  const { mayRequest: scope } = await explain(org, "member", viewer.id, { scope: "data:read" });
  const { approvalId } = await viewer.must("POST", "/v1/me/scope-requests", {
    scope,
    reason: "Once",
    durationSeconds: 60,
  });
  await org.owner.must("POST", `/approvals/${approvalId}/resolve`, { status: "approved" });
  expect(await viewer.may("data:read")).toBe(true);
});

test("a scope that cannot be stored is not advised", async () => {
  const org = await server.newOrg();
  const key = await org.key(["ci:read"], { agent: unique("agent") });
  expect(await explain(org, "agent_key", key.id, { scope: "sesions:read" })).toMatchObject({
    fixes: [],
    mayRequest: null,
    reason: expect.stringContaining('The nearest valid scope is "sessions:read"'),
  });
});

test("an explanation names a denied agent, but does not show how its key begins", async () => {
  const org = await server.newOrg();
  const key = await org.key(["agents:read"], { agent: "payroll" });
  await key.get("/metrics");
  const [{ id }] = await org.owner.must("GET", "/v1/audit/refusals?agent=payroll");
  const path = `/v1/audit/decisions/${id}/explanation`;
  const prefix = key.secret.slice(0, 12);
  expect((await org.owner.get(path)).text).toContain(prefix);

  const auditor = await org.memberWith("admin:audit", "auth:admin", "!agents:payroll:read");
  expect((await auditor.must("GET", path)).now.subject).toEqual({ type: "agent_key", id: key.id, name: "payroll" });
  expect((await auditor.get(path)).text).not.toContain(prefix);
});
