import { randomBytes } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { Cleanup } from "../cleanup";
import { serve } from "../serve";
import { startSampleTools } from "./sample-tools";
import { seed } from "./seed";
import { tour } from "./tour";

/** A throwaway server with a sample organization. Of the environment it takes only `PORT`. */
export async function demo(root: string): Promise<void> {
  const cleanup = new Cleanup();
  try {
    const tools = await startSampleTools();
    cleanup.add(tools.close);
    const dataDir = await mkdtemp(path.join(tmpdir(), "ambit-demo-"));
    cleanup.add(() => rm(dataDir, { recursive: true, force: true, maxRetries: 5 }));

    const signIn = { email: "owner@example.com", password: randomBytes(10).toString("hex") };
    // Removed, not just passed over, since Next.js and the Postgres client read the environment themselves.
    for (const name of Object.keys(process.env))
      if (/^(AMBIT_|PG|DATABASE_URL$|HOST$)/.test(name)) Reflect.deleteProperty(process.env, name);
    process.env.PORT ??= "0";
    Object.assign(process.env, {
      AMBIT_DATA_DIR: dataDir,
      AMBIT_INIT_EMAIL: signIn.email,
      AMBIT_INIT_PASSWORD: signIn.password,
      AMBIT_LOG_LEVEL: "error",
    });
    await serve(root, { greeting: async (url) => tour(root, url, signIn, await seed(url, signIn, tools.url)) });
  } finally {
    await cleanup.run();
  }
}
