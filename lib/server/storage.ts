import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import path from "node:path";
import type { Config } from "@/lib/platform/config";
import type { Storage } from "@/lib/platform/platform";
import { randomToken } from "@/lib/platform/secrets";
import { errorCode, errorMessage, StartupError } from "@/lib/platform/startup-error";
import type { Cleanup } from "./cleanup";
import { Cluster } from "./embedded/cluster";
import { lockFolder } from "./embedded/folder-lock";

interface Options {
  /** Use the database of a server that is running on the data folder, where a second server would be refused. */
  readonly share?: boolean;
  readonly onCrash?: (error: StartupError) => void;
}

/** The database in `DATABASE_URL`, or else an embedded one that lives until `cleanup` runs. */
export async function openStorage(
  config: Config,
  cleanup: Cleanup,
  { share, onCrash }: Options = {},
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
  else if (!share)
    throw new StartupError(`Another Ambit is running on ${dataDir}: stop it, or set AMBIT_DATA_DIR to another folder.`);

  const secret = config.secret ?? (await keptSecret(path.join(dataDir, "secret")).catch(unusable));
  const cluster = new Cluster(dataDir, await keptSecret(path.join(dataDir, "postgres-password")).catch(unusable));
  if (unlock) {
    cleanup.add(() => cluster.stop());
    await cluster.start(onCrash);
  }
  return { databaseUrl: await cluster.url(), secret };
}

/** Generated on first use. It is renamed into place so that a crash cannot leave half of one. */
async function keptSecret(file: string): Promise<string> {
  try {
    return (await readFile(file, "utf8")).trim();
  } catch (error) {
    if (errorCode(error) !== "ENOENT") throw error;
    await writeFile(`${file}.new`, `${randomToken()}\n`, { mode: 0o600, flush: true });
    await rename(`${file}.new`, file);
    return keptSecret(file);
  }
}
