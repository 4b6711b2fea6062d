// No write undoes a change that its sender has not seen. The routes come from their list, so a new one is covered too.
import { describe, expect, test } from "vitest";
import { EDITABLES } from "@/lib/features/editables";
import { ROUTES } from "@/lib/features/routes";
import { methodAndPath } from "@/lib/http/route";
import { unique } from "@/tests/support/org";
import { routeFixtures } from "@/tests/support/route-fixtures";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const { org, call, makeResource } = await routeFixtures(server);
const routes = Object.values(ROUTES).flat();
const isGet = ({ id }) => id.startsWith("GET ");
const writes = routes.filter((route) => route.editable && !isGet(route) && route.id !== "DELETE /v1/org");

/** Bodies that make a change, where the shared sample makes none. */
const CHANGES = {
  "PATCH /teams/:id": { description: "Edited" },
  "PATCH /workflows/:id": { description: "Edited" },
  "PATCH /admin/workflows/:name/graph/nodes/:part": { label: "Edited" },
  "PATCH /components/:id/configs/:n": { notes: "Edited" },
  "PATCH /admin/roles/:name": { description: "Edited" },
  "PATCH /admin/groups/:name": { description: "Edited" },
  "PATCH /admin/llm/:name": { model: "large" },
  "PATCH /admin/mcp/servers/:name": { timeout_seconds: 7 },
  "PATCH /sessions/:id": { session_name: "Edited" },
  "PATCH /knowledge/content/:id": { name: "Edited" },
  "PATCH /schedules/:id": { description: "Edited" },
  "PATCH /v1/org/roles/:name": { description: "Edited" },
  "PATCH /v1/org/issuers/:id": { name: unique("edited") },
  "PATCH /v1/os/:id": { tags: ["edited"] },
  "PATCH /v1/org/approval-settings": { expiresInSeconds: 777 },
  "PATCH /v1/org/retention": { traceDays: 7 },
  "PATCH /v1/billing": { name: "Edited" },
  "PATCH /v1/billing/payment-methods/:id": { note: "Edited" },
  "PUT /v1/billing/prices": { currency: "EUR" },
  "PUT /v1/billing/budgets": { budgets: [{ amount: "1000" }] },
  "PUT /v1/org/scope-mappings": { mappings: { "GET /reports": [] } },
  "PUT /v1/org/ship-rules": { requiredReviews: 2 },
  "PUT /v1/org/task-rules": { rules: [{ name: "All", agent: "held" }] },
};

test("every PUT and PATCH is of something editable, which some GET shows, and every listed path has a route", () => {
  const edits = routes.filter(({ id }) => /^(PUT|PATCH) /.test(id) && !id.includes("**"));
  expect(edits.filter(({ editable }) => !editable).map(({ id }) => id)).toEqual([]);
  const shown = new Set(routes.filter(isGet).map(({ editable }) => editable));
  expect(EDITABLES.filter((editable) => !shown.has(editable)).map(({ noun }) => noun)).toEqual([]);
  const paths = new Set(routes.map((route) => methodAndPath(route)[1]));
  expect(EDITABLES.flatMap((editable) => editable.paths).filter((path) => !paths.has(path))).toEqual([]);
});

describe.each(writes.map((route) => [route.id, route]))("%s", (_, route) => {
  test("is a 412 with an old tag and changes nothing, and works with the one that each GET gives", async () => {
    const id = await makeResource(org, route);
    const readers = routes.filter((other) => isGet(other) && other.editable === route.editable);
    async function currentTag() {
      const tags = new Set();
      for (const reader of readers) tags.add((await call(org.owner, reader, id)).headers.get("etag"));
      expect(tags.size).toBe(1);
      return [...tags][0];
    }
    const write = (tag) => call(org.owner.with({ "if-match": tag }), route, id, CHANGES[route.id]);

    const before = await currentTag();
    expect(before).toMatch(/^"\w+"$/);
    expect((await write('"old"')).status).toBe(412);
    expect(await currentTag()).toBe(before);

    const saved = await write(before);
    expect(saved.status, saved.text).toBeLessThan(300);
    if (!/^(PUT|PATCH) /.test(route.id)) return;
    expect([saved.headers.get("etag"), (await write(before)).status]).toEqual([await currentTag(), 412]);
  });
});
