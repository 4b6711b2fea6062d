import { expect, test } from "vitest";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const org = await server.newOrg();
const key = await org.key(["ci:read"]);
const inCategory = async (category, client = key) =>
  (await client.must("GET", `/v1/scopes?category=${category}`)).map(({ scope }) => scope);

test.each([
  ["data", "read write delete *"],
  ["model", "train evaluate deploy attest *"],
  ["tool", "search.web search.db execute *"],
  ["agent", "delegate manage inspect *"],
  ["admin", "config audit billing *"],
  ["receipt", "create verify revoke *"],
])("MAIP's %s category holds exactly %s", async (category, actions) => {
  expect(await inCategory(category)).toEqual(actions.split(" ").map((action) => `${category}:${action}`));
});

test("a built-in scope has MAIP's fields, and an unknown category is refused", async () => {
  expect((await key.must("GET", "/v1/scopes")).find(({ scope }) => scope === "org:members:read")).toMatchObject({
    id: expect.stringMatching(/^[\da-f-]{36}$/),
    tenant_id: null,
    resource: "org:members",
    action: "read",
    category: "control-plane",
    is_builtin: true,
  });
  expect(await key.status("/v1/scopes?category=other")).toBe(400);
});

test("a custom scope can be granted in its own org and no other", async () => {
  const other = await server.newOrg();
  const issue = async ({ owner }) =>
    (await owner.post("/agent-api-keys", { agent: { id: "crm" }, scopes: ["crm:contact.export"] })).status;
  expect(await issue(org)).toBe(400);

  expect(await org.owner.post("/v1/scopes", { resource: "crm", action: "contact.export" })).toMatchObject({
    status: 201,
    body: { scope: "crm:contact.export", tenant_id: org.id, category: "custom", is_builtin: false },
  });
  expect([await issue(org), await issue(other)]).toEqual([201, 400]);
  expect([await inCategory("custom"), await inCategory("custom", other.owner)]).toEqual([["crm:contact.export"], []]);
  expect((await org.owner.post("/v1/scopes", { resource: "crm", action: "contact.export" })).status).toBe(409);
});

test.each([
  ["data", 409],
  ["system", 409],
  ["agent_os", 409],
  ["org:members", 400],
  ["*", 400],
  ["!crm", 400],
])("the resource %s is refused", async (resource, status) => {
  expect((await org.owner.post("/v1/scopes", { resource, action: "export" })).status).toBe(status);
});
