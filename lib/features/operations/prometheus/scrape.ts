import { setTimeout as sleep } from "node:timers/promises";
import { collectDefaultMetrics, Gauge, Registry } from "prom-client";
import { engineOf } from "@/lib/features/runs/engine/engine";
import { SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { addRequests } from "./requests";

/** Metrics matter most when the database is in trouble, so a scrape does not wait long for it. */
const DATABASE_WAIT = 2 * SECOND;

// Memory, CPU, garbage collection and the event loop's lag, which is watched from the first scrape on.
const ofProcess = new Registry();
collectDefaultMetrics({ register: ofProcess });

/** Reads the replica's own counts into a registry that lasts for this one scrape. */
export async function scrape(platform: Platform, jobNames: readonly string[]): Promise<{ type: string; text: string }> {
  const registry = Registry.merge([ofProcess]);
  const gauge = (name: string, help: string, ...labelNames: string[]) =>
    new Gauge({ name, help, labelNames, registers: [registry] });
  addRequests(registry, platform);
  gauge("ambit_runs_live", "Runs that this replica is executing").set(engineOf(platform).liveCount);

  const connections = gauge("ambit_pool_connections", "Database connections", "pool", "state");
  const limit = gauge("ambit_pool_limit", "The most connections that a pool opens", "pool");
  const waiting = gauge("ambit_pool_waiting", "Queries that wait for a connection", "pool");
  for (const [name, pool] of Object.entries({
    main: unconfinedDatabase(platform).pool,
    barrier: unconfinedDatabase(platform).barrierPool,
  })) {
    connections.labels(name, "busy").set(pool.totalCount - pool.idleCount);
    connections.labels(name, "idle").set(pool.idleCount);
    limit.labels(name).set(pool.options.max);
    waiting.labels(name).set(pool.waitingCount);
  }

  const due = await Promise.race([dueJobs(platform), sleep(DATABASE_WAIT, undefined, { ref: false })]);
  gauge("ambit_database_up", "Whether the database answered this scrape in time").set(due ? 1 : 0);
  if (due) {
    const jobs = gauge("ambit_jobs_due", "Jobs that are due, and that no replica has taken", "kind");
    for (const name of jobNames) jobs.labels(name).set(due.find(({ kind }) => kind === name)?._count ?? 0);
  }
  return { type: registry.contentType, text: await registry.metrics() };
}

function dueJobs(platform: Platform) {
  const { prisma } = unconfinedDatabase(platform);
  const { clock } = platform;
  const where = { runAt: { lte: new Date(clock()) } };
  return prisma.job.groupBy({ by: ["kind"], where, _count: true }).catch(() => undefined);
}
