import { JOBS } from "@/lib/features/jobs";
import { signInFromConsole, type ConsoleSignIn } from "@/lib/features/org/accounts/console-sign-in";
import { ROUTES } from "@/lib/features/routes";
import { startEngine } from "@/lib/features/runs/engine/engine";
import { Guard } from "@/lib/guard/guard";
import type { ApiHandler } from "@/lib/http/exchange";
import { createHandler } from "@/lib/http/pipeline";
import { Router } from "@/lib/http/router";
import type { Config } from "@/lib/platform/config";
import { JobRunner } from "@/lib/platform/jobs";
import { openPlatform, type Platform, type PlatformOverrides, type Storage } from "@/lib/platform/platform";
import { migrateDatabase, prepareDatabase } from "./prepare-database";
import { startSweeper } from "./sweeper";

/** One replica of the API, with no socket of its own. */
export interface App {
  readonly platform: Platform;
  readonly handler: ApiHandler;
  readonly consoleSignIn: ConsoleSignIn;
  /** Stops its runs and jobs, and leaves them for another replica to take at once. */
  handOver(): Promise<unknown>;
  close(): Promise<void>;
}

/** `root` is the package's folder, which holds the migrations. */
export async function openApp(
  root: string,
  config: Config,
  storage: Storage,
  overrides?: PlatformOverrides,
): Promise<App> {
  const platform = openPlatform(root, config, storage, overrides);
  try {
    await prepareDatabase(platform, root, storage);
  } catch (error) {
    await platform.close();
    throw error;
  }
  const guard = new Guard(platform);
  const stopSweeper = startSweeper(platform);
  const engine = startEngine({ platform, guard });
  // Requests share one attempt, since each takes a connection of its own.
  let migrating: ReturnType<typeof migrateDatabase> | undefined;
  const migrate = () => (migrating ??= migrateDatabase(root, storage).finally(() => (migrating = undefined)));
  const services = { platform, guard, router: new Router(ROUTES), migrate };
  const jobs = new JobRunner(services, JOBS);
  const handOver = () => Promise.all([jobs.stop(), engine.stop()]);
  return {
    platform,
    handler: createHandler(services),
    consoleSignIn: signInFromConsole(platform),
    handOver,
    async close() {
      stopSweeper();
      await handOver();
      await guard.decisions.close();
      await platform.close();
    },
  };
}
