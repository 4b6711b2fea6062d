import { expect, test } from "vitest";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const org = await server.newOrg();
const key = await org.key(["data:*", "!data:delete", "agents:web:*", "sessions:read"], { agent: "web" });
const ask = (question) => key.post("/v1/authorize", question);

test("/v1/me gives the identity, the org and the layers", async () => {
  await org.owner.must("PUT", "/v1/agents/web/scopes", { scopes: ["data:*", "agent_os:admin"] });
  expect(await key.must("GET", "/v1/me")).toMatchObject({
    credential: "agent_key",
    identity: { id: key.id, agent: { name: "web" } },
    org: { id: org.id },
    layers: [{ name: "key" }, { name: "agent ceiling", scopes: ["data:*", "agent_os:admin"] }],
  });
  const owner = await org.owner.must("GET", "/v1/me");
  expect(owner).toMatchObject({
    identity: { roles: ["owner"] },
    layers: [{ name: "roles", scopes: ["*:*"] }],
    mayCreateOrgs: true,
  });
  expect(owner.orgs).toHaveLength(2);
  expect((await (await org.userKey()).must("GET", "/v1/me")).orgs).toEqual([owner.org]);
});

test.each([
  ["data:read", true, "data:*", "data:read is granted by data:* in the key."],
  ["data:delete", false, "!data:delete", "data:delete is denied by !data:delete in the key."],
  ["data:*", false, "!data:delete", "data:delete is denied by !data:delete in the key."],
  ["crm:read", false, null, "crm:read is not granted by the key."],
])("asking about %s", async (scope, allowed, matchedScope, reason) => {
  expect((await ask({ scope })).body).toEqual({ data: { allowed, reason, layer: "key", matchedScope } });
});

test.each([
  ["GET", "/agents", true],
  ["get", "/agents/web?verbose=1", true],
  ["GET", "/agents/other", false],
  ["POST", "/agents", false],
  ["POST", "/agents/web/runs", true],
  ["POST", "/agents/other/runs/r1/cancel", false],
  ["GET", "/sessions/s1", true],
  ["DELETE", "/sessions/s1", false],
  ["GET", "/health", true],
  ["POST", "/v1/orgs", false],
  ["GET", "/nowhere", false],
  ["GET", "/sessions/..", false],
  ["GET", "/sessions/..%2Fmemories", false],
])("asking about %s %s", async (method, path, allowed) => {
  expect((await ask({ method, path })).body.data.allowed).toBe(allowed);
});

test.each([
  {},
  { scope: "" },
  { scope: "!data:read" },
  { scope: "sessions:s1:read" },
  { method: "GET" },
  { method: "GET", path: "agents" },
  { scope: "data:read", method: "GET", path: "/agents" },
])("%j is no question", async (question) => expect((await ask(question)).status).toBe(400));
