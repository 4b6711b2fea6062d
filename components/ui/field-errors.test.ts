import { expect, test } from "vitest";
import { placeReasons } from "./field-errors";

test("a reason goes beside its field or its list, and otherwise names the field in words", () => {
  const reasons = {
    name: "is required",
    "scopes.2": "must be text",
    "groupRoles.0.api_key": "must not be empty",
    "the loop a.b to c": "has no way out",
  };
  expect(placeReasons(reasons, (name) => ["name", "scopes"].includes(name))).toEqual({
    beside: { name: "is required", scopes: "entry 3: must be text" },
    rest: ["Group roles 1, api key: must not be empty", "the loop a.b to c: has no way out"],
  });
});
