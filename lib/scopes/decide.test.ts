import { describe, expect, test } from "vitest";
import { decide, explain } from "./decide";
import { decideAll, decideAny } from "./decide-many";
import { parseScope } from "./grammar";
import { compileLayer, proposed } from "./layer";
import { need } from "./need";

const held = (text) => proposed(text.split(" ").filter(Boolean));

// What is held → what that allows, and what it does not.
const CASES = {
  "": [[], ["agents:read"]],
  "agents:read": [["agents:a:read"], []],
  "agents:*:read": [["agents:a:read", "agents:read"], []],
  "agents:a:run": [["agents:a:run"], ["agents:b:run", "agents:ab:run", "teams:a:run", "agents:A:run"]],
  "agents:run": [[], ["agents:a:read"]],
  "agents:a:write": [[], ["agents:write"]],
  "agents:*": [["agents:a:delete"], ["agent:manage"]],
  "agents:a:*": [["agents:a:run"], ["agents:b:run"]],
  "sessions:*:read": [["sessions:read"], []],
  "sessions:s1:read": [[], ["sessions:read"]],
  "system:read": [["config:read"], ["config:write"]],
  "config:write": [["system:write"], []],
  "agent_os:admin": [
    ["traces:read", "workflows:w:run"],
    ["org:read", "os:write", "auth:admin", "tasks:read", "billing:read"],
  ],
  "agent_os:admin !sessions:delete": [["sessions:read"], ["sessions:delete"]],
  "agents:read !agent_os:admin": [[], ["agents:a:read"]],
  "org:read": [[], ["org:members:read"]],
  "org:*": [["org:delete"], ["org:roles:write"]],
  "org:*:read": [["org:read"], ["org:members:read"]],
  "org:members:*": [["org:members:write"], []],
  "org:members:read": [[], ["org:read"]],
  "auth:admin": [["usage:read"], ["tasks:read"]],
  "usage:read": [[], ["auth:admin"]],
  "auth:admin !usage:read": [[], ["usage:read"]],
  "usage:read !auth:admin": [["usage:read"], []],
  "data:*": [["data:delete"], []],
  "data:* !data:delete": [["data:read"], ["data:delete"]],
  "!data:delete data:delete": [[], ["data:delete"]],
  "!data:delete": [[], ["data:read"]],
  "data:read !data:*": [[], ["data:read"]],
  "agents:run !agents:b:run": [["agents:a:run"], ["agents:b:run"]],
  "agents:a:run !agents:run": [[], ["agents:a:run"]],
  "tool:search.web": [["tool:search.web"], ["tool:search.db"]],
  "tool:search": [[], ["tool:search.web"]],
  "tool:search.*": [
    ["tool:search.web", "tool:search.web.images"],
    ["tool:searchall", "tool:search"],
  ],
  "tool:*": [["tool:search.web"], []],
  "tool:execute": [["tool:send_email"], []],
  "tool:* !tool:search.*": [[], ["tool:search.db"]],
  "tool:send_email !tool:execute": [[], ["tool:send_email"]],
  "*:*": [["org:members:write"], []],
  "*:* !org:delete": [[], ["org:delete"]],
};

test.each(Object.entries(CASES))("holding [%s], in either order", (scopes, [allowed, refused]) => {
  for (const authority of [held(scopes), held(scopes.split(" ").reverse().join(" "))]) {
    const needs = [...allowed, ...refused];
    expect(needs.filter((text) => decide(authority, need(text)).allowed)).toEqual(allowed);
    expect(needs.filter((text) => decideAll(authority, parseScope(text)).allowed)).toEqual(allowed);
  }
});

test.each([
  "",
  "agents",
  "agents:",
  ":read",
  "!!data:read",
  "*:read",
  "a b:c",
  "agents:a:b:c",
  "tool:a*",
  "tool:*.a",
  "tool:a..b",
  "data:read\n",
  `tool:${"a".repeat(300)}`,
])("%j is not a scope", (text) => expect(parseScope(text)).toBeUndefined());

test("a layer refuses to drop a denial that it cannot read", () => {
  expect(() => held("data:* !data")).toThrow('Cannot enforce the denial "!data"');
});

describe("reasons", () => {
  const stack = [compileLayer("key", ["data:*", "!data:delete"]), compileLayer("agent ceiling", ["data:read"])];

  test.each([
    ["data:read", "key", "data:*", "data:read is granted by data:* in the key."],
    ["data:delete", "key", "!data:delete", "data:delete is denied by !data:delete in the key."],
    ["data:write", "agent ceiling", undefined, "data:write is not granted by the agent ceiling."],
  ])("%s is settled by the %s", (text, layer, matchedScope, reason) => {
    const decision = decide(stack, need(text));
    expect(decision).toMatchObject({ layer, matchedScope });
    expect(explain(decision)).toBe(reason);
  });

  test("an empty layer allows nothing", () => {
    expect(decide([stack[0], compileLayer("agent ceiling", [])], need("data:read")).allowed).toBe(false);
  });
});

describe("prerequisites", () => {
  test.each([
    ["data:read", "data:read", "org:read"],
    ["org:read agents:read", "agents:read", "config:read"],
    ["org:read os:write", "os:write", "os:read"],
    ["*:* !config:read", "sessions:read", "config:read"],
  ])("a member with [%s] is refused %s for lack of %s, and a key is not", (scopes, needed, missing) => {
    const decision = decide([compileLayer("roles", scopes.split(" "))], need(needed));
    expect(explain(decision)).toContain(`${missing}, a prerequisite of ${needed}`);
    expect(decide([compileLayer("key", scopes.split(" "))], need(needed)).allowed).toBe(true);
  });
});

test.each([
  ["agents:run !agents:b:run", "agents:run", false],
  ["data:* !data:delete", "data:*", false],
  ["data:read data:write data:delete", "data:*", false],
  ["tool:* !tool:mail.send", "tool:search.*", true],
  ["agent_os:admin !traces:read", "agent_os:admin", false],
])("holding [%s], all of %s: %s", (scopes, asked, allowed) => {
  expect(decideAll(held(scopes), parseScope(asked)).allowed).toBe(allowed);
});

test.each([
  ["agents:a:read", true],
  ["agents:read !agents:a:read", true],
  ["agents:a:run", false],
  ["agents:a:read !agents:read", false],
])("holding [%s], some agent may be read: %s", (scopes, allowed) => {
  expect(decideAny(held(scopes), "agents", "read").allowed).toBe(allowed);
});
