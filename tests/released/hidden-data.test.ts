// The migration that lets denials follow the data has to work out, for the rows that exist, what new rows are given.
import { readFile } from "node:fs/promises";
import path from "node:path";
import { expect, test } from "vitest";
import { connect } from "../support/gateway";
import { obedient } from "../support/model";
import { runOrg } from "../support/runs";
import { ROOT, startServer } from "../support/server";

const MIGRATION = path.join(ROOT, "prisma/migrations/20261224030000_hidden_data/migration.sql");
const ADDED = {
  sessions: ["components", "sole_caller_id", "opened_by_end_user"],
  memories: ["components"],
  eval_runs: ["components"],
  approvals: ["components"],
  events: ["components"],
  issuers: ["user_pool"],
};

test("rows from before it get the tags and owners that new ones do", async () => {
  const server = await startServer();
  const { org, owner, run, model, mcp } = await runOrg(server, { approval_required_tools: ["pay"] });
  model.script = (request) =>
    request.tools[0]?.startsWith("delegate") && request.results.length === 0
      ? { calls: [[request.tools[0], { member_id: "worker", task: request.message }]] }
      : obedient(request);
  await owner.must("PATCH", "/agents/worker", { enable_user_memories: true });
  await owner.must("POST", "/teams", { id: "desk", members: ["worker", "client"] });
  await owner.must("POST", "/workflows", { id: "flow", steps: [{ team_id: "desk" }] });
  const endUser = await (await org.issuer()).sign({ sub: "ann", scopes: ["agents:run", "sessions:write"] });
  const { token } = await owner.must("POST", "/v1/agents/worker/delegations", {
    child_agent_id: "client",
    scopes: ["tool:pay"],
  });

  for (const of of ["/agents/worker", "/teams/desk", "/workflows/flow"]) await run("call pay", { of });
  await run('call save_memory {"memory":"Likes tea"}', { of: "/teams/desk", user_id: "bob" });
  const { session_id } = await run("Hi", { by: endUser });
  await endUser.must("POST", "/sessions", { agent_id: "worker" });
  await run("Hello", { session_id, user_id: "ann" });
  await owner.must("POST", "/eval-runs", { eval_type: "performance", team_id: "desk", input: "Hi" });
  await owner.must("POST", "/tasks", { title: "Fix it", assignee: "worker" });
  for (const client of [mcp, await connect(owner.as(token))]) await client.call("pay", {}, { wait: 0 });

  async function added() {
    const found = {};
    for (const [table, columns] of Object.entries(ADDED)) {
      const rows = await server.sql(
        `SELECT ${columns} FROM ${table} ORDER BY ${table === "events" ? "sequence" : "id"}`,
      );
      found[table] = rows.map((row) => ({ ...row, components: row.components?.sort() }));
      expect(rows, table).not.toEqual([]);
    }
    return found;
  }
  // Nothing recorded who had opened a session that has no runs.
  await server.sql("UPDATE sessions SET sole_caller_id = NULL WHERE name IS NULL");
  const written = await added();
  await server.stop();
  for (const [table, columns] of Object.entries(ADDED))
    await server.sql(`ALTER TABLE ${table} ${columns.map((column) => `DROP COLUMN ${column}`)}`);
  await server.sql(await readFile(MIGRATION, "utf8"));
  expect(await added()).toEqual(written);
});
