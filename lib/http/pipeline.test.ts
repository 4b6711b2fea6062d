import { describe, expect, test } from "vitest";
import { notFound } from "@/lib/platform/api-error";
import { startServer } from "@/tests/support/server";
import { serveFetch } from "./fetch-mount";
import { internalRequest } from "./internal-request";
import { createHandler } from "./pipeline";
import { publicRoute } from "./route";
import { Router } from "./router";

const APP = "https://app.example";
const server = await startServer({ env: { AMBIT_CORS_ORIGINS: `${APP}/, https://second.example` } });
const org = await server.newOrg();
const key = await org.key(["ci:read"]);

describe("each API has its own error envelope", () => {
  const details = { requiredScope: "auth:admin", grantedScopes: ["ci:read"], availableActions: ["request_scope"] };
  const message = "Agent API key does not grant the required scope.";

  test.each([
    ["/agents", { detail: "Insufficient permissions. Required scope(s): agents:read" }],
    ["/agent-api-keys", { error: { code: "insufficient_scope", message, details } }],
    [
      "/v1/agents/worker/scopes",
      { code: "insufficient_scope", message, details: { ...details, requiredScope: "agent:inspect" } },
    ],
    ["/api/v1/api-keys", { success: false, error: { code: "forbidden", message: expect.any(String) } }],
  ])("403 on %s", async (path, body) => {
    const reply = await key.get(path);
    expect([reply.status, reply.body]).toEqual([403, body]);
  });

  test.each([
    ["/agents", 422, { detail: [{ type: "value_error", loc: ["body", "id"], msg: "is required" }] }],
    [
      "/v1/orgs",
      400,
      { error: { code: "validation_error", details: { fieldErrors: [{ field: "name", reason: "is required" }] } } },
    ],
    ["/v1/scopes", 400, { code: "validation_error", message: "resource: is required; action: is required" }],
    ["/api/v1/api-keys", 400, { success: false, error: { code: "invalid_param", message: "name: is required" } }],
  ])("a missing field on %s", async (path, status, body) => {
    expect(await org.owner.post(path, {})).toMatchObject({ status, body });
  });

  test("which the route declares, whatever its path", async () => {
    const handle = () => Promise.reject(notFound("Thing"));
    const router = new Router({
      Test: [
        publicRoute({ id: "GET /v1/things", summary: "", errorFormat: "agentos", handle }),
        publicRoute({ id: "GET /things", summary: "", handle }),
      ],
    });
    const handler = createHandler({ platform: server.app.platform, router });
    const bodyOf = async (method, path) => JSON.parse((await handler(internalRequest(undefined, method, path))).body);
    expect(await bodyOf("GET", "/v1/things")).toEqual({ detail: "Thing not found" });
    expect(await bodyOf("GET", "/things")).toMatchObject({ error: { code: "not_found" } });
    expect(await bodyOf("PUT", "/things")).toMatchObject({ error: { code: "method_not_allowed" } });
  });

  test("for unknown paths and methods too", async () => {
    expect(await key.get("/nothing")).toMatchObject({ status: 404, body: { detail: expect.any(String) } });
    expect(await key.get("/v1/nothing")).toMatchObject({ status: 404, body: { error: { code: "not_found" } } });
    const reply = await key.put("/agents", {});
    expect([reply.status, reply.headers.get("allow")]).toEqual([405, "GET, POST"]);
  });
});

describe("bad input", () => {
  const huge = JSON.stringify({ id: "big", description: "x".repeat(11_000_000) });

  test.each([
    ["an 11 MB body", huge, 413, "1 MiB"],
    ["an 11 MB body with no length", new Blob([huge]).stream(), 413, "1 MiB"],
    ["JSON nested 10,000 deep", `${"[".repeat(10_000)}${"]".repeat(10_000)}`, 400, "nested more than 32"],
    ["a NUL in a name", { id: "a", name: "a\0b" }, 400, "name: must not contain a NUL"],
    ["half a surrogate pair", '{"id":"a","name":"\\ud800"}', 400, "unpaired surrogate"],
    ["broken JSON", '{"id":"a",}', 400, "not valid JSON"],
    ["Latin-1", Buffer.from('{"id":"a","name":"é"}', "latin1"), 400, "not valid UTF-8"],
    ["a misspelt field", { id: "a", instruction: "x" }, 422, "is not a known field"],
    ["__proto__", '{"id":"a","__proto__":{"x":1}}', 422, "is not a known field"],
  ])("%s", async (_, body, status, cause) => {
    const reply = await org.owner.post("/agents", body);
    expect([reply.status, reply.text]).toEqual([status, expect.stringContaining(cause)]);
    expect(await org.owner.status("/agents/a")).toBe(404);
  });

  test.each([
    "/agents/%",
    "/v1/org/members?q=%00",
    "/v1/org/members?limit=201",
    "/v1/org/members?cursor=x",
    "/v1/audit?cursor=99999999999",
  ])("GET %s is a 400", async (path) => expect(await org.owner.status(path)).toBe(400));

  test("a parse error does not quote the body", async () => {
    expect((await server.anonymous.post("/auth/login", '{"password": hunter2}')).text).not.toContain("hunter2");
  });

  test("a byte-order mark and a trailing slash are accepted, and text stays as it was sent", async () => {
    const name = "<b>'; DROP TABLE agents; -- 日本語 🚀";
    await org.owner.must("POST", "/agents/", `\uFEFF${JSON.stringify({ id: "bom", name })}`);
    expect((await org.owner.must("GET", "/agents/bom/")).name).toBe(name);
  });
});

describe("CORS", () => {
  const allowed = (reply) => reply.headers.get("access-control-allow-origin");

  test("a configured origin may send a bearer credential and read errors, but never cookies", async () => {
    const browser = server.anonymous.with({ origin: APP, "access-control-request-headers": "authorization" });
    const preflight = await browser.send("OPTIONS", "/agents");
    expect([preflight.status, allowed(preflight)]).toEqual([204, APP]);
    expect(preflight.headers.get("access-control-allow-headers")).toBe("authorization");
    expect(preflight.headers.has("access-control-allow-credentials")).toBe(false);
    expect(allowed(await browser.get("/agents"))).toBe(APP);
  });

  test("any other origin may not", async () => {
    const browser = key.with({ origin: `${APP}.evil.example` });
    expect([allowed(await browser.send("OPTIONS", "/agents")), allowed(await browser.get("/v1/me"))]).toEqual([
      null,
      null,
    ]);
  });
});

test("the Fetch mount gives the same answers as the Node one", async () => {
  for (const [method, path, body] of [
    ["GET", "/v1/scopes?category=data"],
    ["GET", "/agents"],
    ["POST", "/v1/authorize", '{"scope":"ci:read"}'],
    ["POST", "/v1/authorize", " ".repeat(2_000_000)],
  ]) {
    const response = await serveFetch(
      server.app.handler,
      new Request(server.url + path, { method, body, headers: key.headers }),
    );
    expect(await key.send(method, path, body)).toMatchObject({ status: response.status, text: await response.text() });
  }
});
