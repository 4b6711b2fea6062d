import { execFileSync } from "node:child_process";
import { rm, writeFile } from "node:fs/promises";
import path from "node:path";
import { expect } from "vitest";
import { databaseAccount } from "@/lib/server/embedded/account";
import { findBinaries } from "@/lib/server/embedded/binaries";
import { Cluster } from "@/lib/server/embedded/cluster";
import { query } from "../../support/postgres";
import { launch, scratchFolder } from "../../support/process";
import { cleanup } from "../../support/server";
import { answered } from "./answers";
import { steadyPort } from "./ports";

const SHUTDOWNS = { fast: "SIGINT", immediate: "SIGQUIT" };

export const untilItAnswers = (url) => answered(() => query(url, "SELECT"));

/** A Postgres that comes back on the same port. Its time zone is New York's, so that a session left in it shows. */
export async function startPostgres() {
  const folder = await scratchFolder();
  cleanup.add(() => rm(folder, { recursive: true }));
  const cluster = new Cluster(folder, "test");
  await cluster.start();
  const port = await steadyPort();
  const url = Object.assign(new URL(await cluster.url()), { port }).href;
  await cluster.stop();

  return runPostgres(folder, url);
}

/**
 * Starts a standby that streams from `primary`, which is stopped for a moment to be copied. `promote` kills the primary,
 * and gives its address to the standby.
 */
export async function startStandby(primary) {
  const folder = await scratchFolder();
  cleanup.add(() => rm(folder, { recursive: true }));
  await primary.stop("fast");
  // Only this keeps the files' owner and mode, which Postgres checks.
  execFileSync("cp", ["-a", `${primary.folder}/.`, folder]);
  await writeFile(path.join(folder, "postgres/standby.signal"), "");
  await primary.start();
  const url = Object.assign(new URL(primary.url), { port: await steadyPort() }).href;
  const standby = await runPostgres(folder, url, [`primary_conninfo=${primary.url}`]);
  return {
    /** Waits until it has all that the primary has now, and then stops it, so that it misses whatever follows. */
    async fallBehind() {
      const [{ lsn }] = await primary.sql("SELECT pg_current_wal_insert_lsn()::text AS lsn");
      await primary.sql("SELECT pg_switch_wal()");
      await expect.poll(() => standby.sql("SELECT WHERE pg_last_wal_replay_lsn() >= $1", [lsn])).toHaveLength(1);
      await standby.stop("fast");
    },
    async promote() {
      await primary.stop("immediate");
      const promoted = await runPostgres(folder, primary.url);
      expect(await promoted.sql("SELECT pg_promote() AS done")).toEqual([{ done: true }]);
    },
  };
}

async function runPostgres(folder, url, more = []) {
  const { port } = new URL(url);
  const cwd = path.join(folder, "postgres");
  const account = await databaseAccount(cwd);
  const program = path.join(await findBinaries(folder, account), "postgres");
  const dataPath = account && process.platform === "linux" ? "/proc/self/cwd" : cwd;
  // Only processes die here, and what they wrote outlives them without fsync.
  const settings = [
    "listen_addresses=127.0.0.1",
    "unix_socket_directories=",
    "timezone=America/New_York",
    "fsync=off",
    ...more,
  ];
  const command = [program, "-D", dataPath, "-p", port, ...settings.flatMap((setting) => ["-c", setting])];

  let running;
  const postgres = {
    url,
    folder,
    sql: (text, values?) => query(url, text, values),
    stop: (mode) => running.signal(SHUTDOWNS[mode]),
    async start() {
      running = launch(command, { LC_ALL: "C" }, { ...account, cwd });
      await untilItAnswers(url);
    },
  };
  cleanup.add(() => postgres.stop("immediate"));
  await postgres.start();
  return postgres;
}
