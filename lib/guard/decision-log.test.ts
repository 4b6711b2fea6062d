import { expect, test } from "vitest";
import { DATABASE, unconfinedDatabase } from "@/lib/platform/unconfined";
import { startServer } from "@/tests/support/server";
import { DecisionLog } from "./decision-log";

const server = await startServer();

async function counted({ id }) {
  const [row] = await server.sql(
    "SELECT sum(count)::int FROM decision_counts WHERE org_id = $1 AND route = 'GET /test'",
    [id],
  );
  return row.sum;
}

test("more callers than fit a batch are all counted once", async () => {
  const log = new DecisionLog(server.app.platform);
  const [crowded, other] = [await server.newOrg(), await server.newOrg()];
  const count = (org, id) => log.count({ orgId: org.id, actor: { type: "agent_key", id, name: "a" } }, "GET /test", {});
  for (let n = 0; n < 10_000; n++) count(crowded, `key-${n % 5000}`);
  count(other, "key");
  await log.flush(other.id);
  expect(await counted(other)).toBe(1);
  await log.close();
  expect(await counted(crowded)).toBe(10_000);
});

test("counts outlast a write that fails", async () => {
  const org = await server.newOrg();
  const { platform } = server.app;
  let isDown = true;
  const query = (...args) =>
    isDown ? Promise.reject(new Error("Away")) : unconfinedDatabase(platform).pool.query(...args);
  const log = new DecisionLog({ ...platform, [DATABASE]: { pool: { query } } });
  const count = () => log.count({ orgId: org.id, actor: { type: "agent_key", id: "key", name: "a" } }, "GET /test", {});
  count();
  await expect(log.flush(org.id)).rejects.toThrow("Away");
  count();
  isDown = false;
  await log.close();
  expect(await counted(org)).toBe(2);
});
