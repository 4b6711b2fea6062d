import { expect, test } from "vitest";
import { BUILT_IN_SCOPES } from "@/lib/scopes/catalogue";
import { parseScope } from "@/lib/scopes/grammar";
import { cellStates, inWords, missingPrerequisites, readPasted, withCell } from "./selection";

test.each([
  "ci:read\r\n!data:*\r\n",
  "\uFEFFci:read, !data:*",
  '["ci:read", "!data:*"]',
  "- `ci:read`\n- '!data:*'",
  "“ci:read”;\u00A0“!data:*”\tci:read",
])("pasting %j", (text) => expect(readPasted(text)).toEqual(["ci:read", "!data:*"]));

test("other spellings of a scope are the same cell", () => {
  const scopes = ["agents:*:read", "!system:read", "config:read"];
  expect([...cellStates(scopes)]).toEqual([
    ["agents:read", "allow"],
    ["config:read", "deny"],
  ]);
  expect(withCell(withCell(scopes, "agents:read", "deny"), "config:read", "unset")).toEqual(["!agents:read"]);
});

test.each([
  [["agents:web:run"], ["org:read", "config:read"]],
  [["org:read", "agent_os:admin", "os:write"], ["os:read"]],
  [["!agents:run"], []],
  [["*:*"], []],
])("%j lacks the prerequisites %j", (scopes, missing) => expect(missingPrerequisites(scopes)).toEqual(missing));

test.each([
  ["agents:web:read", "View the agent web"],
  ["agents:web:write", "Edit the agent web"],
  ["teams:ops:*", "Do anything with the team ops"],
  ["tool:mail.*", "Call any tool under mail."],
])("%s in words", (scope, words) => expect(inWords(parseScope(scope), BUILT_IN_SCOPES)).toBe(words));
