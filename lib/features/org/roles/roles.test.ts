import { expect, test } from "vitest";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const org = await server.newOrg();

test.each([
  [
    "administrator",
    "auth:admin org:members:write admin:audit agents:x:delete",
    "org:delete os:delete billing:write guardrails:write",
  ],
  [
    "member",
    "agents:x:run teams:write os:write tool:mail schedules:write",
    "agents:x:delete config:write approvals:write auth:admin",
  ],
  ["approver", "approvals:read approvals:write", "agents:read org:members:read approvals:delete"],
  ["viewer", "traces:read billing:read org:roles:read agent:inspect", "agents:x:run os:write tool:mail admin:audit"],
])("the built-in %s", async (role, allowed, refused) => {
  const member = await org.member(role);
  const held = [];
  for (const scope of `${allowed} ${refused}`.split(" ")) if (await member.may(scope)) held.push(scope);
  expect(held.join(" ")).toBe(allowed);
});

test("a custom role is created, edited, listed and deleted", async () => {
  const path = "/v1/org/roles/support";
  expect(
    await org.owner.post("/v1/org/roles", { name: "support", description: "Helps", scopes: ["org:read ", "org:read"] }),
  ).toMatchObject({
    status: 201,
    body: { data: { name: "support", scopes: ["org:read"], builtIn: false, memberCount: 0 } },
  });
  const member = await org.member("support");
  expect(await org.owner.must("PATCH", path, { scopes: ["*:*"] })).toMatchObject({
    description: "Helps",
    scopes: ["*:*"],
    memberCount: 1,
  });
  expect(await org.owner.must("GET", "/v1/org/roles")).toContainEqual(await org.owner.must("GET", path));

  expect((await org.owner.delete(path)).body.error.details).toEqual({ members: 1, invitations: 0 });
  await org.owner.must("DELETE", `/v1/org/members/${member.id}`);
  expect((await org.owner.delete(path)).status).toBe(204);
  expect(await org.owner.status(path)).toBe(404);
});

test("a name that is taken is a 409 that names the field", async () => {
  for (const name of [await org.role([]), "viewer", "Owner"]) {
    expect(await org.owner.post("/v1/org/roles", { name, scopes: [] })).toMatchObject({
      status: 409,
      body: { error: { details: { field: "name" } } },
    });
  }
});

test("a scope with no effect is named, with the nearest valid one", async () => {
  const reply = await org.owner.post("/v1/org/roles", { name: "bad", scopes: ["org:read", "sessions:s1:read"] });
  expect(reply).toMatchObject({
    status: 400,
    body: { error: { details: { scope: "sessions:s1:read", suggestion: "sessions:read" } } },
  });
});

test("built-in roles cannot be changed", async () => {
  expect((await org.owner.patch("/v1/org/roles/viewer", { scopes: ["*:*"] })).status).toBe(409);
  expect((await org.owner.delete("/v1/org/roles/approver")).status).toBe(409);
});

test("a denial in one role beats a grant in another", async () => {
  const member = await org.member("member", await org.role(["!agents:payroll:run"]));
  expect([await member.may("agents:web:run"), await member.may("agents:payroll:run")]).toEqual([true, false]);
});
