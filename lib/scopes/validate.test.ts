import fc from "fast-check";
import { expect, test } from "vitest";
import { BUILT_IN_ROLES } from "./built-in-roles";
import { BUILT_IN_SCOPES } from "./catalogue";
import { buildCatalogue, findProblem, tidyScopes } from "./validate";

const catalogue = buildCatalogue([{ resource: "crm", action: "contact.export" }]);

test.each([
  "agents:later:run",
  "agents:*:read",
  "!tool:any.name_at-all",
  "system:write",
  "org:members:*",
  "crm:contact.*",
  "crm:*",
])("%s may be stored", (scope) => expect(findProblem(catalogue, scope)).toBeUndefined());

test.each([
  ["agent:read", "is not in the catalogue", "agents:read"],
  ["Agents:Read", "is not in the catalogue", "agents:read"],
  ["!agents:web:rn", "is not in the catalogue", "!agents:web:run"],
  ["crm:contact.exprt", "is not in the catalogue", "crm:contact.export"],
  ["tasks read", "is malformed", "tasks:read"],
  ["sessions:s1:read", "has no effect", "sessions:read"],
  ["agents:0193c1de-7b5a-7000-8000-000000000001:run", "takes a name, not a UUID", "agents:run"],
  ["*:*", "is valid only in a role", "agent_os:admin"],
])("%s %s, and the nearest is %s", (scope, fault, suggestion) => {
  expect(findProblem(catalogue, scope)).toEqual({ scope, suggestion, message: expect.stringContaining(fault) });
});

test("whatever is written, the suggestion is itself valid", () => {
  const piece = fc.oneof(
    fc.constantFrom(":", "!", "*", ".", "agents", "org", "members", "tool", "read"),
    fc.string({ maxLength: 3 }),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 7 }), (pieces) => {
      const valid = findProblem(catalogue, pieces.join(""))?.suggestion ?? pieces.join("");
      expect(findProblem(catalogue, valid)).toBeUndefined();
    }),
    { seed: 7, numRuns: 2000 },
  );
});

test("the catalogue and the built-in roles hold only valid scopes", () => {
  const scopes = [...BUILT_IN_SCOPES.map(({ scope }) => scope), ...BUILT_IN_ROLES.flatMap((role) => role.scopes)];
  expect(scopes.filter((scope) => findProblem(catalogue, scope, { inRole: true }))).toEqual([]);
});

test("lists are trimmed and de-duplicated in order", () => {
  expect(tidyScopes([" ci:read", "tasks:read\r\n", "ci:read "])).toEqual(["ci:read", "tasks:read"]);
});
