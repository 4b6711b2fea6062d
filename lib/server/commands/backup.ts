import { existsSync } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import { readConfig, type Config, type Environment } from "@/lib/platform/config";
import { Secrets } from "@/lib/platform/secrets";
import { failedTo, StartupError } from "@/lib/platform/startup-error";
import { dump } from "../backup/dump";
import { BackupReader } from "../backup/format";
import { load } from "../backup/load";
import type { Cleanup } from "../cleanup";
import { checkSchema } from "../database-schema";
import { readSecret, secretFile } from "../embedded/secret-files";
import { connect, migrationsIn } from "../prepare-database";
import { assertHasData, openStorage } from "../storage";
import { count } from "./shared/text";

/** Returns the lines to print. */
export async function backUp(env: Environment, target: string, cleanup: Cleanup): Promise<string[]> {
  const config = readConfig(env);
  assertHasData(config);
  if (existsSync(target)) throw new StartupError(`${target} is already there, and a backup replaces nothing.`);
  // Renamed when it is whole, so that whatever has the backup's name is one.
  const partial = `${target}.${crypto.randomUUID().slice(0, 8)}.partial`;
  const file = await open(partial, "wx", 0o600).catch(failedTo(`write ${target}`));
  cleanup.add(() => file.close().then(() => rm(partial, { force: true })));

  const { databaseUrl, secret } = await openStorage(config, cleanup, { share: true });
  const client = await connectUntil(cleanup, databaseUrl);
  const write = async () => {
    const rows = await dump(client, new Secrets(secret), file);
    await file.sync();
    await rename(partial, target);
    return rows;
  };
  const rows = await write().catch(failedTo("back up"));
  const place = config.secret === undefined ? `the secret in ${secretFile(config.dataDir)}` : "this AMBIT_SECRET";
  return [
    `Backed up ${count(rows, "row")} to ${target}.`,
    `The file is encrypted, and cannot be restored without ${place}. Keep a copy of that in another place.`,
  ];
}

export async function restore(root: string, env: Environment, source: string, cleanup: Cleanup): Promise<string[]> {
  const config = readConfig(env);
  const file = await open(source).catch(failedTo(`read ${source}`));
  cleanup.add(() => file.close());
  const backup = await BackupReader.open(file, await secretsOf(config)).catch(failedTo(`read ${source}`));

  const { databaseUrl } = await openStorage(config, cleanup, { whenTaken: "stop it, and restore into a new folder" });
  const client = await connectUntil(cleanup, databaseUrl);
  const warning = await checkSchema(client, databaseUrl).catch(failedTo("restore"));
  const { rows, skipped, migrated } = await load(client, backup, migrationsIn(root)).catch(failedTo("restore"));
  return [
    `Restored ${count(rows, "row")}, as they were at ${backup.header.createdAt}. Start Ambit with these same settings.`,
    ...migrated.map((name) => `Applied the later migration ${name}.`),
    ...skipped.map((name) => `Left out the table ${name}, which is not Ambit's.`),
    ...(warning ? [warning] : []),
    "A key that was revoked after the backup, or a member who was removed, works again.",
  ];
}

/** Never generates one, which could not be the right one. */
async function secretsOf({ secret, dataDir }: Config): Promise<Secrets> {
  const found = secret ?? (await readSecret(secretFile(dataDir)).catch(failedTo("read the secret")));
  if (found !== undefined) return new Secrets(found);
  throw new StartupError(
    `A backup needs its server's secret: set AMBIT_SECRET, or copy the file \`secret\` to ${secretFile(dataDir)}.`,
  );
}

async function connectUntil(cleanup: Cleanup, databaseUrl: string) {
  const client = await connect(databaseUrl);
  cleanup.add(() => client.end());
  // The query that is under way, or else the next, fails with it too.
  return client.on("error", () => undefined);
}
