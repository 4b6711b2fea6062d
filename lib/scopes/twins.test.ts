// The engine against a slow, obvious model that shares no code with it.
import fc from "fast-check";
import { expect, test } from "vitest";
import { decide } from "./decide";
import { decideAll, decideAny } from "./decide-many";
import { findExcess, fitsWithin } from "./fits-within";
import { parseScope } from "./grammar";
import { compileLayer } from "./layer";
import { needOf } from "./need";

const FAMILIES = ["agents", "teams", "sessions", "config", "traces"];

function covers(scope, { resource, id, action }, asGrant) {
  if (scope === "*:*") return true;
  if (scope === "agent_os:admin" && FAMILIES.includes(resource)) return true;
  if (asGrant && ["auth:admin", "auth:*"].includes(scope) && resource === "usage" && action === "read") return true;
  const spellings = [
    resource,
    `${resource}:*`,
    ...(id ? [`${resource}:${id}`] : []),
    ...(resource === "config" ? ["system"] : []),
  ];
  const parts = action.split(".");
  const actions = [action, "*", ...parts.slice(1).map((_, n) => `${parts.slice(0, n + 1).join(".")}.*`)];
  if (resource === "tool") actions.push("execute");
  return spellings.some((left) => actions.some((right) => scope === `${left}:${right}`));
}

function setAllows(scopes, point) {
  const denied = scopes.some((scope) => scope.startsWith("!") && covers(scope.slice(1), point, false));
  return !denied && scopes.some((scope) => covers(scope, point, true));
}

function naiveAllows(layers, point) {
  const gates = [
    "org",
    ...(point.resource === "os" ? ["os"] : []),
    ...(FAMILIES.includes(point.resource) ? ["config"] : []),
  ];
  return layers.every(
    ({ name, scopes }) =>
      setAllows(scopes, point) &&
      (name !== "roles" || gates.every((resource) => setAllows(scopes, { resource, action: "read" }))),
  );
}

/** Every need that the generated scopes can name, and for each kind one that they cannot (`other`, `z`, `traces`). */
const UNIVERSE = Object.entries({
  agents: [
    ["a", "b", "z"],
    ["read", "run", "other"],
  ],
  teams: [
    ["a", "z"],
    ["read", "run", "other"],
  ],
  tool: [[undefined], ["s", "s.web", "s.web.x", "s.web.other", "s.other", "mail", "other"]],
  agent_os: [[undefined], ["admin"]],
  auth: [[undefined], ["admin", "other"]],
  ...Object.fromEntries(
    ["sessions", "config", "traces", "org", "org:members", "os", "usage", "other"].map((name) => [
      name,
      [[undefined], ["read", "write", "other"]],
    ]),
  ),
}).flatMap(([resource, [ids, actions]]) => ids.flatMap((id) => actions.map((action) => ({ resource, id, action }))));

const combine = (lefts, rights) => lefts.flatMap((left) => rights.map((right) => `${left}:${right}`));
const GRANTS = [
  ...combine(["agents", "agents:*", "agents:a", "agents:b", "teams", "teams:a"], ["read", "run", "*"]),
  ...combine(
    ["sessions", "sessions:*", "config", "system", "org", "org:members", "os", "usage"],
    ["read", "write", "*"],
  ),
  ...combine(["tool"], ["s", "s.web", "s.web.x", "s.*", "s.web.*", "mail", "execute", "*"]),
  ...["auth:admin", "auth:*", "agent_os:admin", "*:*"],
];

const grant = fc.oneof(
  { arbitrary: fc.constantFrom(...GRANTS), weight: 4 },
  { arbitrary: fc.constantFrom("*:*", "agent_os:admin", "org:read", "config:read"), weight: 1 },
);
const scope = fc.oneof({ arbitrary: grant, weight: 4 }, { arbitrary: grant.map((text) => `!${text}`), weight: 1 });
const layers = fc.array(
  fc.record({ name: fc.constantFrom("key", "key", "roles"), scopes: fc.array(scope, { maxLength: 7 }) }),
  {
    minLength: 1,
    maxLength: 2,
  },
);

const compile = (stack) => stack.map(({ name, scopes }) => compileLayer(name, scopes));
const check = (property) => fc.assert(property, { seed: 20_261_221, numRuns: 1500 });

test("decide agrees with its twin on every need", () => {
  check(
    fc.property(layers, (stack) => {
      const authority = compile(stack);
      const allowed = UNIVERSE.filter(
        ({ resource, id, action }) => decide(authority, needOf(resource, id, action)).allowed,
      );
      expect(allowed).toEqual(UNIVERSE.filter((point) => naiveAllows(stack, point)));
    }),
  );
});

test("fits within agrees with checking every need", () => {
  const seen = { true: 0, false: 0 };
  check(
    fc.property(layers, layers, (inner, outer) => {
      const allowed = UNIVERSE.filter((point) => naiveAllows(inner, point));
      const fits = allowed.every((point) => naiveAllows(outer, point));
      if (allowed.length > 0) seen[String(fits)] += 1;
      expect(fitsWithin(compile(inner), compile(outer))).toBe(fits);
    }),
  );
  expect(Math.min(seen.true, seen.false)).toBeGreaterThan(30);
});

test("an excess is found exactly when a change makes something allowed that the holder may not do", () => {
  check(
    fc.property(layers, layers, layers, (after, holder, before) => {
      const exceeds = UNIVERSE.some(
        (point) => naiveAllows(after, point) && !naiveAllows(before, point) && !naiveAllows(holder, point),
      );
      expect(findExcess(compile(after), compile(holder), compile(before)) !== undefined).toBe(exceeds);
    }),
  );
});

test("a scope is held when every need under it is, and a list opens when any agent may be read", () => {
  check(
    fc.property(layers, fc.constantFrom(...GRANTS), (stack, asked) => {
      const under = UNIVERSE.filter((point) => covers(asked, point, asked.endsWith("*")));
      expect(decideAll(compile(stack), parseScope(asked)).allowed).toBe(
        under.every((point) => naiveAllows(stack, point)),
      );
      const readable = ["a", "b", "z"].some((id) => naiveAllows(stack, { resource: "agents", id, action: "read" }));
      expect(decideAny(compile(stack), "agents", "read").allowed).toBe(readable);
    }),
  );
});
