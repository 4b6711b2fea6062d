// Derived from the route list, so a new route is covered, or fails here, as soon as it is added.
import { describe, expect, test } from "vitest";
import { ROUTES } from "@/lib/features/routes";
import { envelopeOf } from "@/lib/http/envelopes";
import { methodAndPath } from "@/lib/http/route";
import { addUpstream, connect } from "./support/gateway";
import { PREREQUISITES, unique } from "./support/org";
import { startServer } from "./support/server";
import { tool } from "./support/upstream";

const server = await startServer();
const routes = Object.values(ROUTES).flat();
const guarded = routes.filter((route) => route.kind !== "public");
const scoped = guarded.filter((route) => route.access.scope);
const withId = guarded.filter((route) => route.id.includes(":"));
const cases = (list) => list.map((route) => [route.id, route]);

const agentUuid = async (org) => (await org.agent()).metadata.uuid;

const named = (path, fields) => async (org) =>
  (await org.owner.must("POST", path, { name: unique("name"), ...fields })).name;

/** An agent with one of everything that a route can take away. */
async function equippedAgent(org) {
  await org.owner.post("/admin/roles", { name: "held", tools: [] });
  await org.owner.post("/admin/roles", { name: "spare", tools: [] });
  const name = await named("/admin/agents", { allowed_tools: ["held"] })(org);
  await org.owner.must("POST", `/admin/agents/${name}/roles`, { role: "held" });
  return name;
}

async function pendingApproval(org) {
  const agent = await named("/admin/agents", { allowed_tools: ["*"], approval_required_tools: ["*"] })(org);
  const mcp = await connect(await org.key(["tool:*"], { agent }));
  return (await mcp.call("echo", {}, { wait: 0 })).approval;
}

const mcpServer = (org) => named("/admin/mcp/servers", { url: upstream.url, tool_prefix: `${unique("prefix")}.` })(org);

/** A route, or the path before its first parameter → how to make something that the parameter can name. */
const RESOURCES = {
  "/admin/agents": equippedAgent,
  "POST /admin/agents/:id/unrevoke": async (org) =>
    (await org.owner.must("POST", `/admin/agents/${await agentUuid(org)}/revoke`)).id,
  "/api/v1/agents": agentUuid,
  "/admin/roles": named("/admin/roles", { tools: [] }),
  "/admin/groups": named("/admin/groups"),
  "/admin/mcp/servers": mcpServer,
  "/approvals": pendingApproval,
  "/agents": agentUuid,
  "/v1/agents": agentUuid,
  "/agent-api-keys": async (org) => (await org.key(["ci:read"])).id,
  "/api/v1/api-keys": async (org) => (await org.userKey()).id,
  "/v1/org/roles": (org) => org.role(["ci:read"]),
  "/v1/org/members": async (org) => (await org.member("viewer")).id,
  "/v1/org/invitations": async (org) => (await org.invitation(["viewer"])).id,
  "/v1/org/issuers": async (org) => (await org.issuer()).id,
};

/** A body that makes a change, for each route that takes one. */
const BODIES = {
  "POST /agents": () => ({ id: unique("agent") }),
  "PATCH /agents/:id": () => ({ name: "Renamed" }),
  "PUT /v1/agents/:id/scopes": () => ({ scopes: ["ci:read"] }),
  "POST /agent-api-keys": () => ({ agent: { id: "worker" }, scopes: ["ci:read"] }),
  "POST /api/v1/api-keys": () => ({ name: "Script" }),
  "POST /v1/scopes": () => ({ resource: unique("crm"), action: "read" }),
  "POST /v1/org/roles": () => ({ name: unique("role"), scopes: [] }),
  "PATCH /v1/org/members/:id": () => ({ roles: ["approver"] }),
  "POST /v1/org/invitations": () => ({ email: `${unique("person")}@example.com`, roles: ["viewer"] }),
  "POST /v1/org/issuers": () => ({
    name: unique("idp"),
    algorithm: "HS256",
    audience: unique("aud"),
    key: "k".repeat(32),
  }),
  "POST /admin/agents": () => ({ name: unique("agent") }),
  "PATCH /admin/agents/:id": () => ({ description: "Edited" }),
  "POST /admin/agents/:id/tools": () => ({ tools: ["more"] }),
  "DELETE /admin/agents/:id/tools": () => ({ tools: ["held"] }),
  "PUT /admin/agents/:id/approval-required-tools": () => ({ tools: ["held"] }),
  "POST /admin/agents/:id/roles": () => ({ role: "spare" }),
  "POST /v1/agent-token": () => ({ agent: "worker" }),
  "PATCH /api/v1/agents/:id": () => ({ mcp_enabled: true }),
  "POST /admin/roles": () => ({ name: unique("role"), tools: [] }),
  "POST /admin/groups": () => ({ name: unique("group") }),
  "PUT /admin/groups/:name/ceiling": () => ({ tools: [] }),
  "PUT /admin/org/ceiling": () => ({ tools: ["*", unique("tool")] }),
  "PUT /admin/server/ceiling": () => ({ tools: ["*", unique("tool")] }),
  "POST /admin/mcp/servers": () => ({ name: unique("server"), url: upstream.url, tool_prefix: `${unique("prefix")}.` }),
  "POST /admin/mcp/servers/:name/accept": async (client, name) => {
    const tools = (await client.get(`/admin/mcp/servers/${name}`)).body.tools ?? [{ name: "none", digest: "" }];
    return { tools: tools.map(({ name, digest }) => ({ name, digest })) };
  },
  "POST /approvals/:id/resolve": () => ({ status: "approved" }),
  "PATCH /v1/org": () => ({ name: "Renamed" }),
};

/** Fills the path's first parameter with `id`. A later one names something that `RESOURCES` has put inside it. */
const fill = (path, id) => path.replace(/:\w+/, id).replace(/:\w+/g, "held");

async function call(client, route, id = "some-id") {
  const [method, path] = methodAndPath(route);
  // Reading a body's parts with a key would be counted against it too.
  return client.send(method, fill(path, id), await BODIES[route.id]?.(client.secret ? org.owner : client, id));
}

async function makeResource(org, route) {
  const [, path] = methodAndPath(route);
  if (!path.includes(":")) return undefined;
  const make = RESOURCES[route.id] ?? RESOURCES[path.split("/:")[0]];
  if (!make) throw new Error(`Add a way to make the resource of ${route.id} to RESOURCES`);
  return make(org);
}

function expectError(reply, route, status) {
  expect(reply.status, reply.text).toBe(status);
  expect(envelopeOf(methodAndPath(route)[1]).schema.safeParse(reply.body).success).toBe(true);
}

const org = await server.newOrg();
const otherOrg = await server.newOrg();
const upstream = await addUpstream(org, { echo: tool("Echoes") });
await otherOrg.owner.must("POST", "/admin/mcp/servers", { name: "shared", url: upstream.url });
await equippedAgent(org);

test("only these routes take no credential", () => {
  expect(
    routes
      .filter((route) => route.kind === "public")
      .map(({ id }) => id)
      .sort(),
  ).toEqual([
    "GET /.well-known/jwks.json",
    "GET /health",
    "GET /openapi.json",
    "GET /ready",
    "POST /auth/accept-invitation",
    "POST /auth/login",
    "POST /auth/logout",
    "POST /auth/preview-invitation",
    "POST /auth/refresh",
    "POST /auth/setup",
  ]);
});

test("only these routes take no scope", () => {
  expect(
    guarded
      .filter((route) => !route.access.scope)
      .map(({ id }) => id)
      .sort(),
  ).toEqual([
    "GET /v1/me",
    "GET /v1/scopes",
    "POST /mcp",
    "POST /v1/authorize",
    "POST /v1/me/password",
    "POST /v1/orgs",
  ]);
});

describe("401", async () => {
  const revoked = await org.key(["agent_os:admin", "auth:admin"]);
  await org.owner.must("POST", `/agent-api-keys/${revoked.id}/revoke`);

  test.each(cases(guarded))("%s", async (_, route) => {
    for (const client of [server.anonymous, server.anonymous.as("ar_live_unknown"), revoked]) {
      const reply = await call(client, route);
      expectError(reply, route, 401);
      expect(reply.headers.get("www-authenticate")).toBe("Bearer");
    }
  });
});

describe("403 for a key with an unrelated scope, counted against the key", () => {
  test.each(cases(guarded.filter(({ access }) => access.scope ?? access.only)))("%s", async (_, route) => {
    const key = await org.key(["model:attest"]);
    expectError(await call(key, route), route, 403);
    expect((await org.owner.must("GET", `/agent-api-keys/${key.id}/usage`)).totals).toEqual({ accepted: 0, denied: 1 });
  });
});

test("an agent token reaches only the gateway and /v1/authorize, even with a ceiling that holds more", async () => {
  const { id } = await org.agent();
  await org.owner.must("PUT", `/v1/agents/${id}/scopes`, {
    scopes: ["agent_os:admin", "agent:*", "admin:*", "auth:admin"],
  });
  const token = await org.agentToken(id);
  const reached = [];
  for (const route of guarded) if ((await call(token, route)).status !== 403) reached.push(route.id);
  expect(reached).toEqual(["POST /v1/authorize", "POST /mcp"]);
});

describe("403 that names the scope, for a member who holds everything else", async () => {
  const member = await org.member(await org.role([]));

  test.each(cases(scoped))("%s", async (_, route) => {
    await org.owner.must("PATCH", `/v1/org/roles/${member.roles[0]}`, { scopes: ["*:*", `!${route.access.scope}`] });
    const reply = await call(member, route);
    expectError(reply, route, 403);
    expect(reply.text).toContain(`!${route.access.scope}`);
  });
});

describe("no 403 from the guard for a member who holds only the scope", async () => {
  const member = await org.member(await org.role([]));

  test.each(cases(scoped))("%s", async (_, route) => {
    await org.owner.must("PATCH", `/v1/org/roles/${member.roles[0]}`, {
      scopes: [...PREREQUISITES, route.access.scope],
    });
    const [method, path] = methodAndPath(route);
    expect(await member.must("POST", "/v1/authorize", { method, path: path.replace(/:\w+/g, "x") })).toMatchObject({
      allowed: true,
    });
  });
});

describe("another org's id gives the same 404 as one that is gone or cannot exist", () => {
  test.each(cases(withId))("%s", async (_, route) => {
    const id = await makeResource(otherOrg, route);
    const foreign = await call(org.owner, route, id);
    expectError(foreign, route, 404);
    for (const other of [crypto.randomUUID(), "%00", "a".repeat(300)]) {
      expect(await call(org.owner, route, other)).toMatchObject({ status: 404, text: foreign.text });
    }
    expect((await call(otherOrg.owner, route, id)).status).toBeLessThan(300);
  });
});

describe("every change is in the audit chain", () => {
  // Deleting an org deletes its chain.
  test.each(cases(routes.filter(({ kind, id }) => kind === "change" && id !== "DELETE /v1/org")))(
    "%s",
    async (_, route) => {
      const id = await makeResource(org, route);
      const before = await org.owner.must("GET", "/v1/audit/verify");
      const reply = await call(org.owner, route, id);
      expect(reply.status, reply.text).toBeLessThan(300);
      const after = await org.owner.must("GET", "/v1/audit/verify");
      expect(after.valid).toBe(true);
      expect(after.entries).toBeGreaterThan(before.entries);
    },
  );
});

describe("no body is a 500", () => {
  test.each(cases(routes.filter((route) => route.body)))("%s", async (_, route) => {
    const [method, path] = methodAndPath(route);
    const id = await makeResource(org, route);
    const valid = await BODIES[route.id]?.(org.owner, id);
    const junk = [null, [], 1e99, { a: 1 }, [[null]], "x".repeat(300_000)];
    const fields = Object.keys(route.body.shape ?? {});
    const bodies = [
      "{",
      "null",
      "[]",
      ...fields.flatMap((field) => junk.map((value) => ({ ...valid, [field]: value }))),
    ];
    for (const body of bodies) {
      const reply = await org.owner.send(method, fill(path, id), body);
      expect(reply.status, `${JSON.stringify(body).slice(0, 100)} → ${reply.text}`).toBeLessThan(500);
    }
  });
});

test("OpenAPI describes every route, with its scope", async () => {
  const { paths } = await server.anonymous.must("GET", "/openapi.json");
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      id: `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ":$1")}`,
    })),
  );
  expect(Object.fromEntries(operations.map((operation) => [operation.id, operation["x-scope"]]))).toEqual(
    Object.fromEntries(routes.map((route) => [route.id, route.access?.scope])),
  );
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(routes.length);
  for (const { id, parameters } of operations) {
    expect(parameters.filter((parameter) => parameter.in === "path").map(({ name }) => `:${name}`)).toEqual(
      id.match(/:\w+/g) ?? [],
    );
  }
});
