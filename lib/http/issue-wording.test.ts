import { expect, test } from "vitest";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const { owner } = await server.newOrg();

const SSO = { issuer: server.anonymous.url, clientId: "ambit" };

test.each([
  [{ groupRoles: [{ group: "staff", roles: [] }] }, "groupRoles.0.roles", "must have at least 1 entry"],
  [{ defaultRoles: Array(51).fill("viewer") }, "defaultRoles", "must have at most 50 entries"],
  [{ defaultRoles: "viewer" }, "defaultRoles", "must be a list"],
  [{ allowPasswords: "yes" }, "allowPasswords", "must be true or false"],
  [{ clientId: 7 }, "clientId", "must be text"],
  [{ clientId: undefined }, "clientId", "is required"],
  [{ scopes: "email" }, "scopes", "must include openid"],
])("%j is refused in plain words", async (fields, field, reason) => {
  const { status, body } = await owner.send("PUT", "/v1/org/sso", { ...SSO, ...fields });
  expect([status, body.error.details.fieldErrors[0]]).toEqual([400, { field, reason }]);
});

test("a number out of range and an unknown choice say what is taken, also inside a version's config", async () => {
  const said = async (path, body) => (await owner.post(path, body)).text;
  expect(await said("/agents", { id: "a", max_steps: 0 })).toContain("must be at least 1");
  expect(await said("/v1/org/issuers", { name: "a", audience: "a", algorithm: "none" })).toMatch(
    /must be .*RS256.* or /,
  );
  const config = { max_steps: 201 };
  expect(await said("/components", { name: "b", component_type: "agent", config })).toContain(
    "config.max_steps: must be at most 200",
  );
});
