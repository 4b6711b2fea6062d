// Derived from the route list, so a new route is covered, or fails here, as soon as it is added.
import { describe, expect, test } from "vitest";
import { ROUTES } from "@/lib/features/routes";
import { envelopeOf } from "@/lib/http/envelopes";
import { methodAndPath } from "@/lib/http/route";
import { addUpstream, connect } from "./support/gateway";
import { PREREQUISITES, unique } from "./support/org";
import { addModel, postForm } from "./support/runs";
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

/** One that asks for approval at once, and whose later parameters are kept in `inside`. */
async function runnable(org, type) {
  const agent = await named("/admin/agents", { allowed_tools: ["*"], approval_required_tools: ["*"] })(org);
  const steps = [{ agent_id: agent }, { agent_id: agent }];
  const id =
    type === "agents"
      ? agent
      : (
          await org.owner.must("POST", `/${type}`, {
            id: unique(type),
            ...(type === "teams" ? { members: [agent] } : { steps }),
          })
        ).id;
  inside.set(id, { ":part": "n2" });
  return id;
}

async function withApprovedRun(org, type) {
  const id = await runnable(org, type);
  const [member_id] = type === "teams" ? (await org.owner.must("GET", `/teams/${id}`)).member_ids : [];
  const message = member_id
    ? `call delegate_task_to_member ${JSON.stringify({ member_id, task: "call echo" })}`
    : "call echo";
  const { run_id } = (await postForm(org.owner, `/${type}/${id}/runs`, { message, stream: false, session_id: id }))
    .body;
  const [approval] = await org.owner.must("GET", `/approvals?run_id=${run_id}`);
  await org.owner.must("POST", `/approvals/${approval.id}/resolve`, { status: "approved" });
  inside.set(id, { ":run": run_id });
  return id;
}

/** An agent with the versions 1, published, and 2, a draft. */
async function versioned(org, n = "2") {
  const { id } = await org.agent();
  await org.owner.must("POST", `/components/${id}/configs`, { config: {} });
  inside.set(id, { ":n": n });
  return id;
}

const inside = new Map();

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
  "/teams": (org) => runnable(org, "teams"),
  "/workflows": (org) => runnable(org, "workflows"),
  "/admin/workflows": (org) => runnable(org, "workflows"),
  async "DELETE /admin/workflows/:name/graph/edges/:part"(org) {
    const id = await runnable(org, "workflows");
    inside.set(id, { ":part": "e1" });
    return id;
  },
  ...Object.fromEntries(
    routes
      .filter(({ id }) => /^\w+ \/(agent|team|workflow)s\/.*:run/.test(id))
      .map(({ id }) => [id, (org) => withApprovedRun(org, id.split("/")[1])]),
  ),
  "/sessions": (org) => withApprovedRun(org, "agents"),
  "/components": versioned,
  "POST /components/:id/configs/:n/set-current": (org) => versioned(org, "1"),
  "/admin/llm": (org) => named("/admin/llm", { kind: "open-ai", url: model.url, model: "small" })(org),
  "/databases": () => "ambit",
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
  "POST /teams": () => ({ id: unique("team"), members: [] }),
  "POST /workflows": () => ({ id: unique("flow") }),
  "POST /admin/workflows": () => ({ name: unique("flow") }),
  "POST /admin/workflows/:name/graph/nodes": () => ({ node_type: "approval" }),
  "POST /admin/workflows/:name/graph/edges": () => ({ source_node_id: "n1", target_node_id: "n2" }),
  "POST /components": () => ({ name: unique("component"), component_type: "agent" }),
  "PATCH /components/:id": () => ({ name: "Renamed" }),
  "POST /components/:id/configs": () => ({ config: {} }),
  "POST /admin/llm": () => ({ name: unique("backend"), kind: "open-ai", url: model.url, model: "small" }),
  "POST /sessions/:id/rename": () => ({ session_name: "Renamed" }),
  "POST /api/v1/agents/:id/invoke": () => ({ message: "Hello" }),
  ...Object.fromEntries(
    ["agents", "teams", "workflows"].map((type) => [
      `POST /${type}/:id/runs`,
      () => ({ message: "Hello", stream: false }),
    ]),
  ),
  "PATCH /v1/org": () => ({ name: "Renamed" }),
};

/** Fills the path's first parameter with `id`. A later one names something that `RESOURCES` has put inside it. */
const fill = (path, id) =>
  path.replace(/:\w+/, id).replace(/:\w+/g, (name) => inside.get(id)?.[name] ?? (name === ":n" ? "1" : "held"));

async function call(client, route, id = "some-id") {
  const [method, path] = methodAndPath(route);
  // Reading a body's parts with a key would be counted against it too.
  const query = method === "GET" && path.endsWith("/runs") ? "?session_id=any" : "";
  return client.send(method, fill(path, id) + query, await BODIES[route.id]?.(client.secret ? org.owner : client, id));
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
const model = await addModel(org);
await addModel(otherOrg);

test("only these routes take no credential", () => {
  expect(
    routes
      .filter((route) => route.kind === "public" || route.anonymous)
      .map(({ id }) => id)
      .sort(),
  ).toEqual([
    "GET /.well-known/jwks.json",
    "GET /health",
    "GET /info",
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
    "GET /info",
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
    for (const client of [
      ...(route.anonymous ? [] : [server.anonymous]),
      server.anonymous.as("ar_live_unknown"),
      revoked,
    ]) {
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
  // Deleting a session is a 204 whether or not there was one, and all orgs have the same database.
  test.each(cases(withId.filter(({ id }) => !["DELETE /sessions/:id", "POST /databases/:id/migrate"].includes(id))))(
    "%s",
    async (_, route) => {
      const id = await makeResource(otherOrg, route);
      const foreign = await call(org.owner, route, id);
      expectError(foreign, route, 404);
      for (const other of [crypto.randomUUID(), "%00", "a".repeat(300)]) {
        expect(await call(org.owner, route, other)).toMatchObject({ status: 404, text: foreign.text });
      }
      expect((await call(otherOrg.owner, route, id)).status).toBeLessThan(300);
    },
  );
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
