import { rm } from "node:fs/promises";
import path from "node:path";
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

  const cwd = path.join(folder, "postgres");
  const account = await databaseAccount(cwd);
  const program = path.join(await findBinaries(folder, account), "postgres");
  const dataPath = account && process.platform === "linux" ? "/proc/self/cwd" : cwd;
  // Only processes die here, and what they wrote outlives them without fsync.
  const settings = ["listen_addresses=127.0.0.1", "unix_socket_directories=", "timezone=America/New_York", "fsync=off"];
  const command = [program, "-D", dataPath, "-p", String(port), ...settings.flatMap((setting) => ["-c", setting])];

  let running;
  const postgres = {
    url,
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
