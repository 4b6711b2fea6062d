import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import path from "node:path";
import type { Config } from "@/lib/platform/config";
import type { Storage } from "@/lib/platform/platform";
import { errorMessage, StartupError } from "@/lib/platform/startup-error";
import type { Cleanup } from "./cleanup";
import { Cluster } from "./embedded/cluster";
import { lockFolder } from "./embedded/folder-lock";
import { keptSecret, secretFile, settleSecret } from "./embedded/secret-files";

interface Options {
  /** Use the database of a server that is running on the data folder, where a second server would be refused. */
  readonly share?: boolean;
  /** What to advise if a server is running there, and is not to be shared. */
  readonly whenTaken?: string;
  readonly onCrash?: (error: StartupError) => void;
}

/** For commands that work on a server's data, which would otherwise make a new database and work on that. */
export function assertHasData({ databaseUrl, dataDir }: Config): void {
  if (databaseUrl !== undefined || existsSync(path.join(dataDir, "postgres"))) return;
  throw new StartupError(`There is no data in ${dataDir}: run this with the server's AMBIT_DATA_DIR or DATABASE_URL.`);
}

/** The database in `DATABASE_URL`, or else an embedded one that lives until `cleanup` runs. */
export async function openStorage(
  config: Config,
  cleanup: Cleanup,
  { share, whenTaken = "stop it, or set AMBIT_DATA_DIR to another folder", onCrash }: Options = {},
): Promise<Storage> {
  const { databaseUrl, dataDir } = config;
  if (databaseUrl !== undefined && config.secret !== undefined) return { databaseUrl, secret: config.secret };

  const unusable = (error: unknown): never => {
    throw new StartupError(
      `Cannot use the data folder ${dataDir} (${errorMessage(error)}): set AMBIT_DATA_DIR to another.`,
    );
  };
  // Others may pass through, since under root the database runs as another user. Each file inside is private.
  await mkdir(dataDir, { recursive: true, mode: 0o711 }).catch(unusable);
  const unlock = await lockFolder(dataDir).catch(unusable);
  if (unlock) cleanup.add(unlock);
  else if (!share) throw new StartupError(`Another Ambit is running on ${dataDir}: ${whenTaken}.`);

  const cluster = new Cluster(dataDir, await keptSecret(path.join(dataDir, "postgres-password")).catch(unusable));
  if (unlock) {
    cleanup.add(() => cluster.stop());
    await cluster.start(onCrash);
  }
  const url = await cluster.url();
  if (unlock) await settleSecret(dataDir, url);
  return { databaseUrl: url, secret: config.secret ?? (await keptSecret(secretFile(dataDir)).catch(unusable)) };
}
