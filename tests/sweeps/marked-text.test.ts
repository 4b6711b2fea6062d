// Marked text is planted in all that belongs to an agent, a team, a workflow and an end user. Every route is then tried
// by callers who are not to see it. The routes come from their list, so a new one is covered as soon as it is added.
import { expect, test } from "vitest";
import { EventType, eventId } from "@/lib/features/events/types";
import { ROUTES } from "@/lib/features/routes";
import { methodAndPath } from "@/lib/http/route";
import { BUILT_IN_SCOPES } from "@/lib/scopes/catalogue";
import { connect } from "@/tests/support/gateway";
import { PREREQUISITES } from "@/tests/support/org";
import { routeFixtures } from "@/tests/support/route-fixtures";
import { startServer } from "@/tests/support/server";
import { END_USER, plantMarks, repeating } from "./support/marked-data";

const server = await startServer();
const { org, otherOrg, BODIES, mocks } = await routeFixtures(server);
mocks.model.script = repeating;

const STREAM = "GET /task-events/stream";
/** These would take the model or the caller away, and with them the rest of the sweep. */
const LEFT_OUT = [STREAM, "DELETE /v1/org", "POST /v1/me/password", "POST /auth/logout", "PUT /v1/org/sso"];
/** What only reads comes first, and what deletes last, so that the marks are still there to be found. */
const rank = ({ id, kind }) => (kind === "read" ? 0 : id.startsWith("DELETE") ? 3 : /kill|revoke/.test(id) ? 2 : 1);
const routes = Object.values(ROUTES)
  .flat()
  .filter(({ id }) => !LEFT_OUT.includes(id))
  .sort((one, other) => rank(one) - rank(other));

/** A parameter gets the ids that belong after its segment. After a segment that is not known, it gets one of each kind. */
function pathsOf(template, ids) {
  const oneOfEach = Object.values(ids).map(([first]) => first);
  const parts = template.split("/");
  return parts.reduce(
    (paths, part, at) => {
      if (!part.includes(":")) return paths.map((path) => (at === 0 ? path : `${path}/${part}`));
      const isFirst = !parts.slice(0, at).some((earlier) => earlier.includes(":"));
      const values = ids[parts[at - 1]] ?? (isFirst ? [...new Set(oneOfEach)] : ["1"]);
      return paths.flatMap((path) => values.map((value) => `${path}/${value}`));
    },
    [""],
  );
}

const hintsFor = (schema, hints) =>
  Object.keys(schema?.shape ?? {}).flatMap((field) => (hints[field] ?? []).map((value) => ({ [field]: value })));

async function* requestsTo(route, { ids, hints }) {
  const [method, template] = methodAndPath(route);
  const sample = await BODIES[route.id]?.(org.owner, "none");
  // A path that names a run needs no hint of its session.
  const fitting = template.includes(":run") ? {} : hints;
  for (const path of pathsOf(template, ids)) {
    // An empty edit changes nothing, so its reply would show the text as it was planted.
    if (route.body && sample) yield [method, path, {}];
    yield [method, path, sample];
    for (const hint of hintsFor(route.query, fitting)) yield [method, `${path}?${new URLSearchParams(hint)}`, sample];
    for (const hint of hintsFor(route.body, fitting)) yield [method, path, { ...sample, ...hint }];
  }
}

/** Replays every event, up to one that the caller is sure to get. */
async function readEvents(client, { names }, endUser) {
  const message = 'call echo {"last":true}';
  const last = await (endUser ? client : org.owner).post(`/agents/${names.plain}/runs`, { message, stream: false });
  const types = EventType.options.filter((type) => !endUser || !type.startsWith("key."));
  const query = new URLSearchParams({ cursor: eventId(org.id, 0), eventTypes: types.join() });
  const response = await fetch(`${client.url}/task-events/stream?${query}`, { headers: client.headers });
  let text = "";
  for await (const piece of response.body.pipeThrough(new TextDecoderStream()))
    if ((text += piece).includes(last.body.run_id)) break;
  return text;
}

/** Each of `marks` that the client is shown, with a request that shows it. */
async function sweep(client, planted, marks, { among = routes, endUser = false } = {}) {
  const seen = new Map();
  const look = (where, text) => {
    for (const mark of marks) if (text.includes(mark)) seen.set(`${mark} in ${where}`, mark);
  };
  look(STREAM, await readEvents(client, planted, endUser));
  look("tools/list", JSON.stringify(await (await connect(client)).listTools()));
  for (const route of among) {
    for await (const [method, path, body] of requestsTo(route, planted)) {
      const { status, text } = await client.send(method, path, body);
      // A caller who had lost their credential would see nothing, and prove nothing.
      if (route.kind !== "public") expect(status, `${method} ${path}: ${text}`).not.toBeOneOf([401, 500]);
      look(route.id, text);
    }
  }
  return seen;
}

const leaks = async (...args) => [...(await sweep(...args)).keys()];
const everyMark = ({ marks }) => Object.values(marks).flat();

test("the owner can find every mark, so a sweep that finds none has looked in the right places", async () => {
  const planted = await plantMarks(org);
  const seen = await sweep(org.owner, planted, everyMark(planted), {
    among: routes.filter(({ kind }) => kind === "read"),
  });
  expect(new Set(seen.values())).toEqual(new Set(everyMark(planted)));
});

test("the owner of another organization sees none", async () => {
  const planted = await plantMarks(org);
  const stranger = await otherOrg.member("owner");
  expect(await leaks(stranger, planted, everyMark(planted))).toEqual([]);
});

test.each([
  ["another subject of the same issuer", ({ issuer }) => issuer.sign({ sub: "mallory", scopes: END_USER })],
  ["the same subject of another issuer", ({ otherIssuer }) => otherIssuer.sign({ sub: "alice", scopes: END_USER })],
])("%s sees none of an end user's", async (_, sign) => {
  const planted = await plantMarks(org);
  const among = routes.filter(({ access }) => !access?.only);
  expect(await leaks(await sign(planted), planted, planted.marks.user, { among, endUser: true })).toEqual([]);
});

test.each(["*", "read"])(
  "a member who holds everything but %s on an agent, a team and a workflow sees none of theirs",
  async (action) => {
    const planted = await plantMarks(org);
    const { marks, names } = planted;
    const member = await org.memberWith(
      "*:*",
      ...["agent", "team", "workflow"].map((type) => `!${type}s:${names[type]}:${action}`),
    );
    // Whoever may run a workflow is told of the steps of their own run.
    const isOwnRun = (leak) =>
      action === "read" && /-workflow-(label|prompt) in POST \/workflows\/:id\/runs$/.test(leak);
    const found = await leaks(member, planted, [...marks.agent, ...marks.team, ...marks.workflow]);
    expect(found.filter((leak) => !isOwnRun(leak))).toEqual([]);
  },
);

test("a member who may write everything, and is denied reading and running it, sees none in the replies", async () => {
  const planted = await plantMarks(org);
  const reading = BUILT_IN_SCOPES.filter(({ action }) => ["read", "run", "verify", "inspect"].includes(action));
  const denials = reading.filter(({ scope }) => !PREREQUISITES.includes(scope)).map(({ scope }) => `!${scope}`);
  expect(await leaks(await org.memberWith("*:*", ...denials), planted, everyMark(planted))).toEqual([]);
});
