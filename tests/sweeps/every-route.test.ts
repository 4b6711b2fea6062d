// Derived from the route list, so a new route is covered, or fails here, as soon as it is added.
import { afterAll, describe, expect, test } from "vitest";
import { ROUTES } from "@/lib/features/routes";
import { envelopeOf } from "@/lib/http/envelopes";
import { methodAndPath } from "@/lib/http/route";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { PREREQUISITES } from "../support/org";
import { routeFixtures } from "../support/route-fixtures";
import { startServer } from "../support/server";

const server = await startServer();
const routes = Object.values(ROUTES).flat();
const guarded = routes.filter((route) => route.kind !== "public");
const scoped = guarded.filter((route) => route.access.scope);
const byScope = scoped.toSorted((one, other) => one.access.scope.localeCompare(other.access.scope));
const withId = guarded.filter((route) => route.id.includes(":") && route.access.scope);
const cases = (list) => list.map((route) => [route.id, route]);

function expectError(reply, route, status) {
  expect(reply.status, `${route.id}: ${reply.text}`).toBe(status);
  expect(envelopeOf(route.errorFormat).schema.safeParse(reply.body).success, route.id).toBe(true);
}

const { org, otherOrg, BODIES, fill, call, makeResource } = await routeFixtures(server);

/** Gives one member exactly these scopes, with no request if they have them already. */
async function changingMember() {
  const member = await org.member(await org.role([]));
  let held;
  return async (...scopes) => {
    if (held !== String(scopes)) await org.owner.must("PATCH", `/v1/org/roles/${member.roles[0]}`, { scopes });
    held = String(scopes);
    return member;
  };
}

test("only these routes take no credential", () => {
  expect(
    routes
      .filter((route) => route.kind === "public" || route.anonymous)
      .map(({ id }) => id)
      .sort(),
  ).toEqual([
    "GET /.well-known/jwks.json",
    "GET /auth/sign-in-options",
    "GET /health",
    "GET /info",
    "GET /openapi.json",
    "GET /ready",
    "GET /v1/server/metrics",
    "POST /auth/accept-invitation",
    "POST /auth/login",
    "POST /auth/logout",
    "POST /auth/preview-invitation",
    "POST /auth/refresh",
    "POST /auth/setup",
    "POST /providers/github/webhooks",
    "POST /providers/linear/webhooks",
  ]);
});

test("only these routes have no scope of their own", () => {
  expect(
    guarded
      .filter((route) => !route.access.scope)
      .map(({ id }) => id)
      .sort(),
  ).toEqual([
    "DELETE /os/:id/**:path",
    "GET /info",
    "GET /os/:id/**:path",
    "GET /v1/forward-auth",
    "GET /v1/me",
    "GET /v1/me/scope-requests",
    "GET /v1/me/scope-requests/:id",
    "GET /v1/scopes",
    "PATCH /os/:id/**:path",
    "POST /mcp",
    "POST /os/:id/**:path",
    "POST /v1/authorize",
    "POST /v1/me/password",
    "POST /v1/me/scope-requests",
    "POST /v1/me/scope-requests/:id/withdraw",
    "POST /v1/orgs",
    "PUT /os/:id/**:path",
  ]);
});

test("only these routes that are not a GET get their org's data for reading only", () => {
  expect(
    routes
      .filter(({ kind, id }) => kind === "read" && !id.startsWith("GET "))
      .map(({ id }) => id)
      .sort(),
  ).toEqual([
    "DELETE /os/:id/**:path",
    "PATCH /os/:id/**:path",
    "POST /agents/:id/runs/:run/resume",
    "POST /databases/:id/migrate",
    "POST /knowledge/search",
    "POST /os/:id/**:path",
    "POST /teams/:id/runs/:run/resume",
    "POST /traces/search",
    "POST /v1/access/explain",
    "POST /v1/access/preview",
    "POST /v1/access/who-can",
    "POST /v1/authorize",
    "POST /v1/integrations/:provider/test",
    "POST /v1/org/approval-settings/test-webhook",
    "POST /v1/org/argument-rules/test",
    "POST /v1/policy/plan",
    "POST /v1/policy/warnings",
    "POST /workflows/:id/runs/:run/resume",
    "PUT /os/:id/**:path",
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

test("403 for a key with an unrelated scope, counted against the key once each", async () => {
  const key = await org.key(["model:attest"]);
  const shutToKeys = guarded.filter(({ access }) => access.scope ?? access.only?.kinds.includes("agent_key") === false);
  expect(shutToKeys.length).toBeGreaterThan(300);
  for (const route of shutToKeys) expectError(await call(key, route), route, 403);
  const { totals } = await org.owner.must("GET", `/agent-api-keys/${key.id}/usage`);
  expect(totals).toEqual({ accepted: 0, denied: shutToKeys.length });
});

test("an agent token reaches only the gateway, /v1/authorize and delegations, even with a ceiling that holds more", async () => {
  const { id } = await org.agent();
  await org.owner.must("PUT", `/v1/agents/${id}/scopes`, {
    scopes: ["agent_os:admin", "agent:*", "admin:*", "auth:admin"],
  });
  const token = await org.agentToken(id);
  const reached = [];
  for (const route of guarded) if ((await call(token, route)).status !== 403) reached.push(route.id);
  expect(reached).toEqual([
    "POST /v1/authorize",
    "POST /mcp",
    "POST /v1/agents/:id/delegations",
    "GET /v1/agents/:id/delegations",
    "POST /v1/agents/:id/delegations/:delegation/revoke",
  ]);
});

describe("403 that names the scope, for a member who holds everything else", async () => {
  const memberWith = await changingMember();

  test.each(cases(byScope))("%s", async (_, route) => {
    const member = await memberWith("*:*", `!${route.access.scope}`);
    const reply = await call(member, route);
    expectError(reply, route, 403);
    expect(reply.text).toContain(`!${route.access.scope}`);
  });
});

describe("no 403 from the guard for a member who holds only the scope", async () => {
  const memberWith = await changingMember();

  test.each(cases(byScope))("%s", async (_, route) => {
    const member = await memberWith(...PREREQUISITES, route.access.scope);
    const [method, path] = methodAndPath(route);
    expect(await member.must("POST", "/v1/authorize", { method, path: path.replace(/:\w+/g, "x") })).toMatchObject({
      allowed: true,
    });
  });
});

describe("another org's id gives the same 404 as one that is gone or cannot exist", () => {
  // The first three answer alike whether or not there is one, and the others name what all orgs have.
  const NEVER_404 = [
    "DELETE /sessions/:id",
    "DELETE /memories/:id",
    "GET /knowledge/content/:id/status",
    "POST /databases/:id/migrate",
    "GET /v1/integrations/:provider",
    "PUT /v1/integrations/:provider",
    "DELETE /v1/integrations/:provider",
    "POST /v1/integrations/:provider/test",
    "GET /v1/billing/invoices/:month",
    "GET /v1/billing/invoices/:month/csv",
    "GET /knowledge/:base/sources",
    "GET /knowledge/:base/sources/:name/files",
  ];
  test.each(cases(withId.filter(({ id }) => !NEVER_404.includes(id))))("%s", async (_, route) => {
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
  const entries = () => unconfinedDatabase(server.app.platform).prisma.auditEntry.count({ where: { orgId: org.id } });

  // Deleting an org deletes its chain, and an owner has no scope to ask for.
  const isLeftOut = (id) => id === "DELETE /v1/org" || id.includes("/scope-requests");
  test.each(cases(routes.filter(({ kind, id }) => kind === "change" && !isLeftOut(id))))("%s", async (_, route) => {
    const id = await makeResource(org, route);
    const before = await entries();
    const reply = await call(org.owner, route, id);
    expect(reply.status, reply.text).toBeLessThan(300);
    expect(await entries()).toBeGreaterThan(before);
  });

  // A hook, and not a test that would pass on an empty chain when it is run alone.
  afterAll(async () => {
    expect(await org.owner.must("GET", "/v1/audit/verify")).toMatchObject({ valid: true, entries: await entries() });
  });
});

describe("no body is a 500", () => {
  /** A schema that throws may mean a 404 or may be broken, so the server is asked. */
  function isRefused(schema, body) {
    try {
      return !schema.safeParse(body).success;
    } catch {
      return false;
    }
  }

  test.each(cases(routes.filter((route) => route.body)))("%s", async (_, route) => {
    const [method, path] = methodAndPath(route);
    const id = await makeResource(org, route);
    const valid = await BODIES[route.id]?.(org.owner, id);
    const junk = [null, [], 1e99, { a: 1 }, [[null]], "x".repeat(300_000)];
    const fields = Object.keys(route.body.shape ?? {});
    const bodies = [null, [], ...fields.flatMap((field) => junk.map((value) => ({ ...valid, [field]: value })))];
    // What the schema refuses reaches no handler, so one such body stands for the rest.
    for (const body of ["null", ...bodies.filter((body) => !isRefused(route.body, body))]) {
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
    Object.fromEntries(routes.map((route) => [route.id.replace("**", ""), route.access?.scope])),
  );
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(routes.length);
  for (const { id, parameters } of operations) {
    expect(parameters.filter((parameter) => parameter.in === "path").map(({ name }) => `:${name}`)).toEqual(
      id.match(/:\w+/g) ?? [],
    );
  }
});

test("OpenAPI's references resolve, and its patterns need no Unicode classes", async () => {
  const { text, body } = await server.anonymous.get("/openapi.json");
  const named = Object.keys(body.components.schemas).map((name) => `#/components/schemas/${name}`);
  expect(new Set(text.match(/(?<="\$ref":")[^"]*/g))).toEqual(new Set(named));
  expect(
    named.filter((name) => name.includes("__schema")),
    "give it an id in z.globalRegistry",
  ).toEqual([]);
  expect(text.match(/\\p\{\w+\}/gi)).toBeNull();
});
