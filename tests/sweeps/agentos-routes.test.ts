// The routes and scopes that AgentOS publishes, written out here so that Ambit's own list cannot agree with itself.
import { expect, test } from "vitest";
import { ROUTES } from "@/lib/features/routes";
import { Router } from "@/lib/http/router";
import { BUILT_IN_SCOPES } from "@/lib/scopes/catalogue";
import { addText } from "../support/knowledge";
import { routeFixtures } from "../support/route-fixtures";
import { startServer } from "../support/server";

const PUBLISHED = {
  "config:read": ["GET /config", "GET /models"],
  "config:write": ["POST /databases/all/migrate", "POST /databases/*/migrate"],
  "registry:read": ["GET /registry"],
  "components:read": [
    "GET /components",
    "GET /components/*",
    "GET /components/*/configs",
    "GET /components/*/configs/*",
    "GET /components/*/configs/current",
  ],
  "components:write": [
    "POST /components",
    "POST /components/*/configs",
    "POST /components/*/configs/*/set-current",
    "PATCH /components/*",
    "PATCH /components/*/configs/*",
  ],
  "components:delete": ["DELETE /components/*", "DELETE /components/*/configs/*"],
  "agents:read": ["GET /agents", "GET /agents/*"],
  "agents:write": ["POST /agents", "PATCH /agents/*"],
  "agents:delete": ["DELETE /agents/*"],
  "agents:run": ["POST /agents/*/runs", "POST /agents/*/runs/*/continue", "POST /agents/*/runs/*/cancel"],
  "teams:read": ["GET /teams", "GET /teams/*"],
  "teams:write": ["POST /teams", "PATCH /teams/*"],
  "teams:delete": ["DELETE /teams/*"],
  "teams:run": ["POST /teams/*/runs", "POST /teams/*/runs/*/continue", "POST /teams/*/runs/*/cancel"],
  "workflows:read": ["GET /workflows", "GET /workflows/*"],
  "workflows:write": ["POST /workflows", "PATCH /workflows/*"],
  "workflows:delete": ["DELETE /workflows/*"],
  "workflows:run": ["POST /workflows/*/runs", "POST /workflows/*/runs/*/continue", "POST /workflows/*/runs/*/cancel"],
  "sessions:read": ["GET /sessions", "GET /sessions/*"],
  "sessions:write": ["POST /sessions", "POST /sessions/*/rename", "PATCH /sessions/*"],
  "sessions:delete": ["DELETE /sessions", "DELETE /sessions/*"],
  "memories:read": ["GET /memories", "GET /memories/*", "GET /memory_topics", "GET /user_memory_stats"],
  "memories:write": ["POST /memories", "PATCH /memories/*", "POST /optimize-memories"],
  "memories:delete": ["DELETE /memories", "DELETE /memories/*"],
  "knowledge:read": [
    "GET /knowledge/content",
    "GET /knowledge/content/*",
    "GET /knowledge/config",
    "GET /knowledge/*/sources",
    "GET /knowledge/*/sources/*/files",
    "POST /knowledge/search",
  ],
  "knowledge:write": ["POST /knowledge/content", "POST /knowledge/remote-content", "PATCH /knowledge/content/*"],
  "knowledge:delete": ["DELETE /knowledge/content", "DELETE /knowledge/content/*"],
  "metrics:read": ["GET /metrics"],
  "metrics:write": ["POST /metrics/refresh"],
  "evals:read": ["GET /eval-runs", "GET /eval-runs/*"],
  "evals:write": ["POST /eval-runs", "PATCH /eval-runs/*"],
  "evals:delete": ["DELETE /eval-runs"],
  "traces:read": ["GET /traces", "GET /traces/*", "GET /trace_session_stats", "POST /traces/search"],
  "schedules:read": ["GET /schedules", "GET /schedules/*", "GET /schedules/*/runs", "GET /schedules/*/runs/*"],
  "schedules:write": [
    "POST /schedules",
    "PATCH /schedules/*",
    "POST /schedules/*/enable",
    "POST /schedules/*/disable",
    "POST /schedules/*/trigger",
  ],
  "schedules:delete": ["DELETE /schedules/*"],
  "approvals:read": ["GET /approvals", "GET /approvals/count", "GET /approvals/*", "GET /approvals/*/status"],
  "approvals:write": ["POST /approvals/*/resolve"],
  "approvals:delete": ["DELETE /approvals/*"],
};

/** Whoever sets something up to run must be allowed to run it. */
const ALSO_NEEDED = { "POST /eval-runs": ["agents:held:run"] };

const server = await startServer();
const { org, call, makeResource } = await routeFixtures(server);
const router = new Router(ROUTES);
const routeOf = (published) => router.find(...published.replaceAll("*", "x").split(" ")).target;
const ALL = Object.entries(PUBLISHED).flatMap(([scope, routes]) => routes.map((published) => [published, scope]));
const EVERY_SCOPE = BUILT_IN_SCOPES.filter(({ category }) => category === "agentos").map(({ scope }) => scope);

await addText(org.owner, "Text");
for (const id of [
  "GET /teams/*",
  "GET /workflows/*",
  "GET /memories/*",
  "GET /eval-runs/*",
  "GET /schedules/*",
  "GET /traces/*",
])
  await makeResource(org, routeOf(id));

test("there are 95", () => expect(ALL).toHaveLength(95));

test.each(ALL)("%s is a 403 with every scope but %s, and works with that one", async (published, scope) => {
  const route = routeOf(published);
  const id = published.includes("/all/") ? "all" : await makeResource(org, route);
  const without = await org.key(
    EVERY_SCOPE.filter((other) => other !== scope && other !== "agent_os:admin"),
    { agent: "client" },
  );
  expect(await call(without, route, id)).toMatchObject({
    status: 403,
    text: expect.stringContaining(scope.split(":")[0]),
  });

  const reply = await call(await org.key([scope, ...(ALSO_NEEDED[published] ?? [])], { agent: "client" }), route, id);
  expect(reply.status, reply.text).toBeLessThan(300);
  const list = reply.body?.data ?? reply.body?.metrics ?? reply.body;
  if (Array.isArray(list)) expect(list).not.toEqual([]);
});
