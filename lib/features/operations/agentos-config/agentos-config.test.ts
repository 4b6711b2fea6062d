import { expect, test } from "vitest";
import { runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const { org, owner } = await runOrg(server, { model: "large" });
await owner.must("POST", "/teams", { id: "crew", members: ["worker"] });
await owner.must("POST", "/workflows", { id: "flow", steps: [{ team_id: "crew" }] });
const narrow = await org.key(["config:read", "registry:read", "agents:client:read", "!tool:pay"]);

test("/config and /models hold what the caller may read", async () => {
  expect(await owner.must("GET", "/config")).toMatchObject({
    os_id: org.id,
    agents: [{ id: "client" }, { id: "worker", model: { id: "large" } }],
    teams: [{ id: "crew" }],
    workflows: [{ id: "flow" }],
  });
  expect(await owner.must("GET", "/models")).toEqual([
    { id: "small", provider: "local" },
    { id: "large", provider: "local" },
  ]);
  expect(await narrow.must("GET", "/config")).toMatchObject({
    agents: [{ id: "client" }],
    teams: [],
    workflows: [],
    available_models: [{ id: "small" }],
  });
});

test("/registry filters by type and name, and leaves out what the caller may not see", async () => {
  const entries = async (by, query = "") =>
    (await by.must("GET", `/registry${query}`)).map(({ type, id }) => `${type} ${id}`);
  expect(await entries(narrow)).toEqual([
    "tool read",
    "tool write",
    "model local",
    "db ambit",
    "knowledge ambit",
    "agent client",
  ]);
  expect(await entries(owner, "?resource_type=tool&name=A")).toEqual(["tool pay", "tool read"]);
  expect(await entries(owner, "?limit=1&page=10")).toEqual(["workflow flow"]);
});

test("/info counts for a caller, tells a stranger nothing of any org, and refuses a bad credential", async () => {
  expect(await narrow.must("GET", "/info")).toMatchObject({ os_id: org.id, agent_count: 1, team_count: 0 });
  const open = await server.anonymous.must("GET", "/info");
  expect([open.os_id, open.agent_count, open.mcp]).toEqual(["ambit", undefined, { enabled: true, path: "/mcp" }]);
  expect(await server.anonymous.as("ar_live_unknown").status("/info")).toBe(401);
});

test("migrating reports the version that the database is really at", async () => {
  const [{ name }] = await server.sql("SELECT max(migration_name) AS name FROM _prisma_migrations");
  expect(await owner.must("POST", "/databases/ambit/migrate", { target_version: null })).toMatchObject({
    applied: [],
    version: name,
  });
  expect([
    (await owner.post("/databases/other/migrate")).status,
    (await owner.post("/databases/all/migrate?target_version=1")).status,
  ]).toEqual([404, 400]);
});
