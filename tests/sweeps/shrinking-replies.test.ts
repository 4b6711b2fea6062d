// Real replies against previews and right-sizing. Every route that reads is called before and after a change of role, so
// a new handler that filters its reply without `lib/guard/reply-filters.ts` fails here.
import { expect, test } from "vitest";
import { ROUTES } from "@/lib/features/routes";
import { openApiPath } from "@/lib/http/openapi";
import { methodAndPath } from "@/lib/http/route";
import { BUILT_IN_SCOPES } from "@/lib/scopes/catalogue";
import { routeFixtures } from "@/tests/support/route-fixtures";
import { startServer } from "@/tests/support/server";
import { plantMarks, repeating } from "./support/marked-data";

const server = await startServer();
const { org, mocks } = await routeFixtures(server);
mocks.model.script = repeating;
const { marks, ids, names } = await plantMarks(org);

/** A stream never ends, and the others describe the caller's rights or requests, which the test itself changes. */
const LEFT_OUT = /stream|^GET \/v1\/(me|audit|access|org\/roles)\b|right-size/;
const routes = Object.values(ROUTES)
  .flat()
  .filter(({ id, kind }) => kind === "read" && id.startsWith("GET") && !LEFT_OUT.test(id));

function pathsOf(route) {
  const parts = methodAndPath(route)[1].split("/").slice(1);
  const valuesOf = (part, at) => (part.includes(":") ? (ids[parts[at - 1]]?.slice(0, 3) ?? []) : [part]);
  return parts.reduce(
    (paths, part, at) => paths.flatMap((path) => valuesOf(part, at).map((one) => `${path}/${one}`)),
    [""],
  );
}

const WATCHED = [...Object.values(marks).flat(), ...Object.values(names)];

/** Each watched text that the caller is shown, as `route: path text`. */
async function seenBy(caller) {
  const seen = new Set<string>();
  for (const route of routes)
    for (const path of pathsOf(route)) {
      const { status, text } = await caller.get(path);
      for (const word of WATCHED)
        if (status === 200 && text.includes(word)) seen.add(`${openApiPath(route.id)}: ${path} ${word}`);
    }
  return seen;
}

async function watching(scopes) {
  const role = await org.role(scopes);
  const member = await org.member(role);
  const before = await seenBy(member);
  async function shrunkBy(changed) {
    await org.owner.must("PATCH", `/v1/org/roles/${role}`, { scopes: changed });
    const after = await seenBy(member);
    return [...new Set([...before].filter((one) => !after.has(one)).map((one) => one.split(": ")[0]))];
  }
  return { role, member, shrunkBy };
}

const EVERY_SCOPE = BUILT_IN_SCOPES.map(({ scope }) => scope).filter((scope) => !/\*|agent_os/.test(scope));

test.each([
  ["a denial of an agent", [...EVERY_SCOPE, `!agents:${names.agent}:read`]],
  ["a denial of a team", [...EVERY_SCOPE, `!teams:${names.team}:read`]],
  ["a denial of a workflow", [...EVERY_SCOPE, `!workflows:${names.workflow}:read`]],
  [
    "scopes on one agent only",
    [...EVERY_SCOPE.filter((scope) => !/^(agents|workflows):/.test(scope)), `agents:${names.plain}:read`],
  ],
])("a preview names every route whose reply really shrinks under %s", async (_, scopes) => {
  const { role, shrunkBy } = await watching(EVERY_SCOPE);
  const { refused, shrunk } = await org.owner.must("POST", "/v1/access/preview", { type: "role", name: role, scopes });
  const foreseen = [...refused.rows, ...shrunk.rows].map(({ route }) => route);
  const real = await shrunkBy(scopes);
  expect(real.length).toBeGreaterThan(5);
  expect(real.filter((route) => !foreseen.includes(route))).toEqual([]);
});

test("right-sizing a role that has called only one route leaves that route's replies whole", async () => {
  const role = await org.role(["*:*"]);
  const rights = (scopes) => org.owner.must("PATCH", `/v1/org/roles/${role}`, { scopes });
  const member = await org.member(role);
  const shown = async (route) => {
    const replies = await Promise.all(pathsOf(route).map((path) => member.get(path)));
    return replies.map(({ status, text }) => [status, WATCHED.filter((word) => text.includes(word))]);
  };
  for (const route of routes) {
    await rights(["*:*"]);
    const before = await shown(route);
    if (before.every(([, words]) => words.length === 0)) continue;
    const { scopes } = await org.owner.must("GET", `/v1/org/roles/${role}/right-size`);
    await rights(scopes);
    expect.soft(await shown(route), `${route.id} with ${scopes.join(" ")}`).toEqual(before);
    // Asking for a suggestion writes what is still being counted, so that all of the record can be emptied.
    await org.owner.must("GET", `/v1/org/roles/${role}/right-size`);
    await server.sql("DELETE FROM decision_days WHERE actor_id = $1", [member.id]);
  }
}, 120_000);
