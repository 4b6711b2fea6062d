import { rm } from "node:fs/promises";
import { cpus } from "node:os";
import { Cleanup } from "@/lib/server/cleanup";
import { Cluster } from "@/lib/server/embedded/cluster";
import { query } from "@/tests/support/postgres";
import { scratchFolder } from "@/tests/support/process";
import { benchAuthorize } from "./authorize";
import { benchDecision } from "./decision";
import { ROUNDS } from "./measure";

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}. Medians of ${ROUNDS} rounds.\n`);

const cleanup = new Cleanup();
process.once("SIGINT", () => void cleanup.run().finally(() => process.exit(130)));
try {
  const dir = await scratchFolder();
  cleanup.add(() => rm(dir, { recursive: true }));
  const cluster = new Cluster(dir, "bench");
  cleanup.add(() => cluster.stop());
  await cluster.start();
  const url = await cluster.url();
  const createDatabase = async (name) => {
    await query(url, `CREATE DATABASE ${name}`);
    return Object.assign(new URL(url), { pathname: name }).href;
  };

  await benchDecision();
  await benchAuthorize(createDatabase, cleanup);
} finally {
  await cleanup.run();
}
