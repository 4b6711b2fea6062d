import { rm } from "node:fs/promises";
import { cpus } from "node:os";
import { benchFlood } from "@/bench/flood";
import { Cleanup } from "@/lib/server/cleanup";
import { Cluster } from "@/lib/server/embedded/cluster";
import { query } from "@/tests/support/postgres";
import { scratchFolder } from "@/tests/support/process";
import { benchAgentOs } from "./agentos";
import { benchAuthorize } from "./authorize";
import { benchDecision } from "./decision";
import { benchFootprint } from "./footprint";
import { benchGateway } from "./gateway";
import { benchChurn, benchKeys } from "./keys";
import { ROUNDS } from "./measure";
import { benchPostgres } from "./postgres";
import { benchPreview } from "./preview";
import { benchScale } from "./scale";

const BENCHES = {
  decision: benchDecision,
  authorize: benchAuthorize,
  keys: benchKeys,
  churn: benchChurn,
  postgres: benchPostgres,
  gateway: benchGateway,
  flood: benchFlood,
  agentos: benchAgentOs,
  scale: benchScale,
  preview: benchPreview,
  footprint: benchFootprint,
};
/** `npm run bench -- gateway` runs one. */
const wanted = process.argv.slice(2);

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

  for (const [name, bench] of Object.entries(BENCHES)) {
    if (wanted.length > 0 && !wanted.includes(name)) continue;
    const own = new Cleanup();
    cleanup.add(() => own.run());
    await bench(createDatabase, own);
    await own.run();
  }
} finally {
  await cleanup.run();
}
