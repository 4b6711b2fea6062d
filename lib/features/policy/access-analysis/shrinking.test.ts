import { describe, expect, test } from "vitest";
import { addUpstream, connect, gatewayOrg } from "@/tests/support/gateway";
import { PREREQUISITES } from "@/tests/support/org";
import { runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";
import { tool } from "@/tests/support/upstream";

const server = await startServer();

const preview = (by, change) => by.must("POST", "/v1/access/preview", change);
const rightSize = (by, key) => by.must("GET", `/agent-api-keys/${key.id}/right-size`);
const rotated = async (org, key, scopes) =>
  org.keyClient(await org.owner.must("POST", `/agent-api-keys/${key.id}/rotate`, { scopes }));
const losses = ({ shrunk }) => Object.fromEntries(shrunk.rows.map(({ route, reason }) => [route, reason]));

async function crewOrg() {
  const org = await server.newOrg();
  for (const name of ["web", "mail", "worker"]) await org.agent(name);
  await org.owner.must("POST", "/teams", { id: "crew", members: ["web"] });
  return org;
}

describe("a suggestion keeps what replies need", () => {
  test.each([
    ["/config", ["agent_os:admin"], ["agents:read", "config:read", "teams:read", "workflows:read"]],
    ["/config", ["config:read", "agents:web:*", "data:*"], ["agents:web:read", "config:read"]],
    ["/registry", ["registry:read", "agents:*"], ["agents:read", "registry:read"]],
    ["/teams/crew", ["teams:read", "agents:*"], ["agents:web:read", "teams:crew:read"]],
  ])("%s with %j", async (path, held, needed) => {
    const org = await crewOrg();
    const key = await org.key(held);
    const before = await key.must("GET", path);
    const { scopes, preview } = await rightSize(org.owner, key);
    expect([scopes, preview.shrunk.requests]).toEqual([needed, 0]);
    expect(await (await rotated(org, key, scopes)).must("GET", path)).toEqual(before);
  });

  test("other agents' tasks, for a key that sees them through tasks:assign", async () => {
    const org = await crewOrg();
    await org.owner.must("POST", "/tasks", { title: "Fix it", assignee: "web" });
    const key = await org.key(["tasks:read", "tasks:assign", "data:*"]);
    expect(await key.must("GET", "/tasks")).toHaveLength(1);
    const smaller = await rotated(org, key, (await rightSize(org.owner, key)).scopes);
    expect(await smaller.must("GET", "/tasks")).toHaveLength(1);
  });

  test("a private agent, for the member who owns it", async () => {
    const org = await server.newOrg();
    const role = await org.role([...PREREQUISITES, "agents:write"]);
    const member = await org.member(role);
    await member.must("POST", "/agents", { id: "mine" });
    await org.owner.must("PATCH", `/v1/org/roles/${role}`, { scopes: [...PREREQUISITES, "agents:run"] });
    const seen = async () => [await member.status("/api/v1/agents/mine"), (await member.get("/api/v1/agents")).text];
    const before = await seen();
    expect(before).toEqual([200, expect.stringContaining("mine")]);

    const without = await preview(org.owner, { type: "role", name: role, scopes: PREREQUISITES });
    expect(without.refused.rows).toMatchObject([{ route: "GET /api/v1/agents/{id}" }]);
    expect(losses(without)).toEqual({ "GET /api/v1/agents": "It would no longer show the agent mine." });

    const { scopes } = await org.owner.must("GET", `/v1/org/roles/${role}/right-size`);
    await org.owner.must("PATCH", `/v1/org/roles/${role}`, { scopes });
    expect([scopes, await seen()]).toEqual([["agents:mine:run", "config:read", "org:read"], before]);
  });
});

describe("a preview says which replies would shrink", () => {
  test("lists that go by scopes on each agent", async () => {
    const org = await crewOrg();
    const key = await org.key(["config:read", "agents:read", "teams:read"]);
    for (const path of ["/config", "/agents", "/teams/crew"]) await key.get(path);
    const scopes = ["config:read", "agents:mail:read", "teams:read"];
    const result = await preview(org.owner, { type: "rotation", keyId: key.id, scopes });
    expect([result.refused.requests, result.shrunk.requests]).toEqual([0, 3]);
    expect(losses(result)).toEqual({
      "GET /config": "It would no longer show the agents web, worker.",
      "GET /agents": "It would no longer show the agents web, worker.",
      "GET /teams/{id}": "It would no longer show the agent web.",
    });

    const auditor = await org.memberWith("admin:audit", "agents:worker:read");
    expect(losses(await preview(auditor, { type: "rotation", keyId: key.id, scopes }))).toMatchObject({
      "GET /config": "It would no longer show the agent worker, among others.",
      "GET /teams/{id}": "It would no longer show some agents.",
    });
  });

  test("data that a new denial hides, and no reply that the denial leaves alone", async () => {
    const { org, owner } = await runOrg(server);
    await org.agent("billing");
    const held = ["sessions:read", "agents:run", "knowledge:read"];
    const key = await org.key(held);
    for (const path of ["/sessions", "/knowledge/content"]) await key.must("GET", path);
    await key.must("POST", "/agents/worker/runs", { message: "Hello", stream: false });
    const denying = (name) =>
      preview(owner, { type: "rotation", keyId: key.id, scopes: [...held, `!agents:${name}:read`] });
    expect(losses(await denying("billing"))).toEqual({
      "GET /sessions": "It would leave out whatever comes from the agent billing.",
    });
    expect(losses(await denying("nobody"))).toEqual({});
  });

  test("tools/list, which does not stop a key from being narrowed to the tools that it calls", async () => {
    const { org, owner, key, mcp } = await gatewayOrg(server);
    await mcp.names();
    await mcp.call("read");
    expect(losses(await preview(owner, { type: "org_ceiling", tools: ["read", "pay"] }))).toEqual({
      "POST /mcp": "It would no longer list the tool write.",
    });
    const suggested = await rightSize(owner, key);
    expect([suggested.scopes, losses(suggested.preview)]).toEqual([
      ["tool:read"],
      { "POST /mcp": "It would no longer list the tools pay, write." },
    ]);
    expect(await (await connect(await rotated(org, key, suggested.scopes))).names()).toEqual(["read"]);
  });

  test("an agent's tools and the registry, under a denial of a tool", async () => {
    const org = await server.newOrg();
    await addUpstream(org, { read: tool("Reads"), pay: tool("Pays") });
    await org.owner.must("POST", "/admin/agents", { name: "worker", allowed_tools: ["read"] });
    const key = await org.key(["agents:read", "registry:read"]);
    for (const path of ["/agents/worker", "/registry"]) await key.get(path);
    const routes = async (denial) => {
      const scopes = ["agents:read", "registry:read", denial];
      return Object.keys(losses(await preview(org.owner, { type: "rotation", keyId: key.id, scopes }))).sort();
    };
    expect(await routes("!tool:read")).toEqual(["GET /agents/{id}", "GET /registry"]);
    expect(await routes("!tool:pay")).toEqual(["GET /registry"]);
  });

  test("other users' data, for a token that would become isolated", async () => {
    const org = await server.newOrg();
    const issuer = await org.issuer({ ceiling: ["agent_os:admin"] });
    await (await issuer.sign({ sub: "staff", scopes: ["agent_os:admin"] })).must("GET", "/sessions");
    const result = await preview(org.owner, { type: "issuer_ceiling", id: issuer.id, scopes: ["sessions:read"] });
    expect(losses(result)).toEqual({ "GET /sessions": "It would leave out what takes agent_os:admin." });
  });

  test("in a policy plan, and for a team with more members than a request's record can name", async () => {
    const org = await server.newOrg();
    const members = Array.from({ length: 12 }, (_, n) => `${"long-name-".repeat(9)}${n + 10}`);
    for (const name of members) await org.agent(name);
    await org.owner.must("POST", "/teams", { id: "crew", members });
    const held = [...PREREQUISITES, "teams:read", "agents:read"];
    const role = await org.role(held);
    await (await org.member(role)).must("GET", "/teams/crew");
    const yaml = JSON.stringify({
      version: 1,
      roles: { [role]: { scopes: [...held, `!agents:${members[11]}:read`] } },
    });
    expect(losses((await org.owner.must("POST", "/v1/policy/plan", { yaml })).preview)).toEqual({
      "GET /teams/{id}": `It would no longer show the agent ${members[11]}.`,
    });
  });
});

describe("with no use on record, right-sizing has nothing to go on", () => {
  const unchanged = (scopes, note) => ({
    hasUse: false,
    isNarrower: false,
    scopes,
    notes: expect.arrayContaining([expect.stringContaining(note)]),
  });

  test("a key that is new, or has only listed tools", async () => {
    const { owner, key, mcp } = await gatewayOrg(server);
    expect(await rightSize(owner, key)).toMatchObject(unchanged(["tool:*"], "No use"));
    await mcp.names();
    expect(await rightSize(owner, key)).toMatchObject(unchanged(["tool:*"], "No use"));
    expect((await owner.must("GET", "/v1/access/findings")).counts.over_broad).toBe(0);
  });

  test("a role says why, until a member needs it", async () => {
    const org = await server.newOrg();
    const role = await org.role(["sessions:*"]);
    const sized = () => org.owner.must("GET", `/v1/org/roles/${role}/right-size`);
    expect(await sized()).toMatchObject(unchanged(["sessions:*"], "Nobody holds"));

    expect(await (await org.member(role)).status("/sessions")).toBe(403);
    expect(await sized()).toMatchObject(unchanged(["sessions:*"], "org:read, a prerequisite of sessions:read"));

    expect(await (await org.member(role, "viewer")).status("/sessions")).toBe(200);
    expect(await sized()).toMatchObject(unchanged(["sessions:*"], "could do without this role"));

    expect(await (await org.member(role, "approver")).status("/sessions")).toBe(200);
    expect(await sized()).toMatchObject({ hasUse: true, isNarrower: true, scopes: ["sessions:read"] });
  });
});
