import { expect, onTestFinished, test } from "vitest";
import { JOBS } from "@/lib/features/jobs";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { startServer } from "@/tests/support/server";

const TOKEN = "the-token-of-the-scraper";
const PATH = "/v1/server/metrics";
const server = await startServer({ env: { AMBIT_METRICS_TOKEN: TOKEN } });
const org = await server.newOrg();
const scraper = server.anonymous.as(TOKEN);

async function scrape() {
  const { text } = await scraper.get(PATH);
  return Object.fromEntries([...text.matchAll(/^(\w.*) (\S+)$/gm)].map(([, series, value]) => [series, Number(value)]));
}

test("only the server's token opens the metrics, and without one the reply says what to set", async () => {
  for (const client of [server.anonymous, org.owner, server.operator, server.anonymous.as(`${TOKEN}x`)])
    expect(await client.status(PATH)).toBe(401);
  expect((await scraper.get(PATH)).headers.get("content-type")).toMatch(/^text\/plain; version=0.0.4/);
  expect(await scraper.status("/v1/me")).toBe(401);

  const off = await startServer();
  expect(await off.anonymous.as(TOKEN).get(PATH)).toMatchObject({
    status: 404,
    text: expect.stringContaining("AMBIT_METRICS_TOKEN"),
  });
});

test("requests are counted by template and status, with nothing that a caller chose", async () => {
  await org.owner.must("POST", "/agents", { id: "private-name" });
  for (const path of ["/agents/private-name", "/agents/private-name", "/agents/private-gap", "/private-path"])
    await org.owner.get(path);
  const series = await scrape();
  const route = 'route="GET /agents/:id"';
  expect(series).toMatchObject({
    [`ambit_requests_total{${route},status="200"}`]: 2,
    [`ambit_requests_total{${route},status="404"}`]: 1,
    'ambit_requests_total{route="unmatched",status="404"}': 1,
    [`ambit_request_duration_seconds_bucket{${route},le="60"}`]: 3,
    [`ambit_request_duration_seconds_bucket{${route},le="+Inf"}`]: 3,
    [`ambit_request_duration_seconds_count{${route}}`]: 3,
    'ambit_pool_limit{pool="barrier"}': 1,
    ambit_runs_live: 0,
  });
  for (const name of [`ambit_request_duration_seconds_sum{${route}}`, "process_resident_memory_bytes"])
    expect(series[name], name).toBeGreaterThan(0);
  expect(series).toHaveProperty("nodejs_eventloop_lag_p99_seconds");
  expect(Object.keys(series).join()).not.toMatch(new RegExp(`private-|${org.id}`));
});

test("a job that nobody has taken is due, and a busy connection shows", async () => {
  const [{ name }] = JOBS;
  const { prisma, pool } = unconfinedDatabase(server.app.platform);
  const job = await prisma.job.create({ data: { orgId: org.id, kind: name, subject: "x", runAt: new Date(2999, 0) } });
  // Replicas skip a row that is locked, and this kind of lock lets its time be changed.
  const holder = await pool.connect();
  onTestFinished(() => holder.release(true));
  await holder.query("BEGIN");
  await holder.query("SELECT FROM jobs WHERE id = $1 FOR KEY SHARE", [job.id]);
  expect((await scrape())[`ambit_jobs_due{kind="${name}"}`]).toBe(0);
  await prisma.job.update({ where: { id: job.id }, data: { runAt: new Date(0) } });
  const series = await scrape();
  expect(series).toMatchObject({ [`ambit_jobs_due{kind="${name}"}`]: 1, ambit_database_up: 1 });
  expect(series['ambit_pool_connections{pool="main",state="busy"}']).toBeGreaterThan(0);
  await prisma.job.updateMany({ where: { id: job.id }, data: { runAt: new Date(2999, 0) } });
});

test("a scrape still answers when its query fails", async () => {
  await server.sql("ALTER TABLE jobs RENAME TO jobs_away");
  onTestFinished(() => server.sql("ALTER TABLE jobs_away RENAME TO jobs"));
  expect(await scrape()).toMatchObject({ ambit_database_up: 0, ambit_runs_live: 0 });
});
