import { describe, expect, test } from "vitest";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const map = (by, mappings) => by.put("/v1/org/scope-mappings", { mappings });
const forward = (by, method, uri, query = "") =>
  by.with({ "x-forwarded-method": method, "x-forwarded-uri": uri }).get(`/v1/forward-auth${query}`);

describe("on the built-in instance", () => {
  test("a mapping overrides its pattern at once on every replica, and a denial still holds", async () => {
    const org = await server.newOrg();
    const replica = await server.replica();
    const keys = await Promise.all(
      [["sessions:read"], ["data:read"], ["data:read", "!sessions:read"]].map((scopes) => org.key(scopes)),
    );
    const statuses = (path) => Promise.all(keys.map((key) => key.on(replica).status(path)));
    expect(await statuses("/sessions")).toEqual([200, 403, 403]);
    await map(org.owner, {
      "GET /sessions": ["data:read"],
      "GET /sessions/{id}": ["data:read"],
      "GET /metrics": [],
      "GET /*": ["data:write"],
    });
    expect(await statuses("/sessions")).toEqual([403, 200, 403]);
    expect(await statuses("/sessions/none/runs")).toEqual([403, 404, 403]);
    expect(await statuses("/metrics")).toEqual([200, 200, 200]);
    expect(await statuses("/memories")).toEqual([403, 403, 403]);
    expect(await server.anonymous.status("/metrics")).toBe(401);
  });

  test("agents keep their native check, under any spelling of their id", async () => {
    const org = await server.newOrg();
    const { metadata } = await org.agent("web");
    await map(org.owner, { "GET /agents": [], "GET /agents/web": ["data:read"] });
    const keys = await Promise.all(
      [["data:read"], ["agents:read"], ["agents:web:read", "data:read"]].map((scopes) => org.key(scopes)),
    );
    const statuses = (path) => Promise.all(keys.map((key) => key.status(path)));
    expect(await statuses("/agents")).toEqual([403, 200, 200]);
    for (const id of ["web", "%77eb", "web/", metadata.uuid, metadata.uuid.toUpperCase()])
      expect(await statuses(`/agents/${id}`)).toEqual([403, 403, 200]);
  });

  test("the control plane cannot be remapped, even by a wide pattern", async () => {
    const org = await server.newOrg();
    expect((await map(org.owner, { "GET /v1/*": [], "GET /health": ["data:read"] })).status).toBe(200);
    const key = await org.key(["ci:read"]);
    expect([await key.status("/v1/org/roles"), await server.anonymous.status("/health")]).toEqual([403, 200]);
    expect((await key.must("POST", "/v1/authorize", { method: "GET", path: "/v1/org/roles" })).allowed).toBe(false);
  });
});

test.each([
  [{ "GET /v1/org/roles/*": [] }, "control plane"],
  [{ "POST /agent-api-keys": [] }, "control plane"],
  [{ "/reports": [] }, "no pattern"],
  [{ "GET /files/*.png": [] }, "no pattern"],
  [{ "GET /a/../b": [] }, "no pattern"],
  [{ "GET /a/*": [], "GET /a/{id}/": [] }, "the same pattern"],
  [{ "GET /a": ["data:raed"] }, "data:read"],
  [{ "GET /a": ["!data:read"] }, "denial"],
  [{ "GET /a": null }, "GET /a"],
])("%j is refused", async (mappings, cause) => {
  expect(await map(server.operator, mappings)).toMatchObject({ status: 400, text: expect.stringContaining(cause) });
});

test("nobody opens a route that they could not call", async () => {
  const org = await server.newOrg();
  const held = { "GET /reports/*": ["data:read"] };
  await map(org.owner, held);
  const editor = await org.key(["guardrails:write", "metrics:read"]);
  const attempts = [
    {},
    { "GET /reports/*": [] },
    ...["GET /reports/2030", "GET /Reports/*/x", "GET /sessions", "GET /schedules/abc/*"].map((pattern) => ({
      ...held,
      [pattern]: [],
    })),
  ];
  for (const mappings of attempts) expect((await map(editor, mappings)).status, JSON.stringify(mappings)).toBe(403);
  expect((await map(editor, { ...held, "GET /metrics": [], "GET /other": [] })).status).toBe(200);
});

describe("forward auth", async () => {
  const org = await server.newOrg();
  await map(org.owner, {
    "GET /*": [],
    "GET /admin/*": ["data:write"],
    "GET /admin/*/help": [],
    "GET /café": ["data:write"],
    "POST /orders": ["data:read", "data:write"],
    "POST /agents/*/fork": [],
  });
  const key = await org.key(["data:read", "agents:*", "!agents:secret:*"]);

  test.each([
    ["GET", "/page?next=/../admin", true],
    ["HEAD", "/page/", true],
    ["GET", "/a%20b/caf%C3%A9", true],
    ["GET", "/admin/users/1", false],
    ["GET", "/admin/users/help", true],
    ["GET", "/ADMIN/users", false],
    ["GET", "/admin/", false],
    ["GET", "/caf%C3%A9", false],
    ["GET", "/cafe%CC%81", false],
    ["POST", "/orders", false],
    ["POST", "/unmapped", false],
    ["POST", "/agents/web/runs", true],
    ["POST", "/agents/web/fork", true],
    ["POST", "/agents/secret/fork", false],
  ])("%s %s agrees with /v1/authorize", async (method, path, allowed) => {
    expect((await forward(key, method, path)).status).toBe(allowed ? 200 : 403);
    expect((await key.must("POST", "/v1/authorize", { method, path })).allowed).toBe(allowed);
  });

  test.each([
    "/x/../admin/a",
    "/x/%2e%2E/admin/a",
    "//admin/a",
    "/admin%2fa",
    "/%61dmin/a",
    "/%2561dmin/a",
    "/admin;x/a",
    "/admin\\a",
    "/admin./a",
    "/admin%20/a",
    "/admin%00/a",
    "/admin%09/a",
    "/x/%EF%BC%8E%EF%BC%8E/admin/a",
    "/%c0%ae",
    "/%",
    "/a#b",
    "http://host/admin/a",
    "/page?_method=DELETE",
  ])("%s could be read differently, and is refused even to an owner", async (uri) =>
    expect((await forward(org.owner, "GET", uri)).text).toContain("differently"),
  );

  test("a list that cannot be filtered needs all of it", async () =>
    expect((await forward(key, "GET", "/agents")).status).toBe(403));

  test("it answers with the caller's identity, 401 or 403", async () => {
    const token = await (await org.issuer()).sign({ sub: "Zoë" });
    const identity = async (by) =>
      Object.fromEntries(
        [...(await forward(by, "GET", "/page")).headers].filter(([name]) => name.startsWith("x-ambit")),
      );
    expect(await identity(key)).toMatchObject({
      "x-ambit-org": org.id,
      "x-ambit-actor-id": key.id,
      "x-ambit-agent": "worker",
      "x-ambit-subject": "",
    });
    expect((await identity(token))["x-ambit-subject"]).toBe("Zo%C3%AB");
    const replies = [
      await forward(server.anonymous, "GET", "/page"),
      await key.get("/v1/forward-auth"),
      await forward(key.with({ "x-http-method-override": "DELETE" }), "GET", "/page"),
      await forward(key, "GET", "/page", `?org=${crypto.randomUUID()}`),
      await forward(key, "GET", "/page", `?org=${org.id}`),
    ];
    expect(replies.map(({ status }) => status)).toEqual([401, 403, 403, 403, 200]);
  });

  test("where anybody can found an org, the proxy has to name one", async () => {
    const { operator } = await startServer({ env: { AMBIT_ORG_CREATION: "anyone" } });
    await map(operator, { "GET /*": [] });
    expect((await forward(operator, "GET", "/page")).text).toContain("must name");
  });
});
