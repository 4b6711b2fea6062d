import { readConfig, type Config, type Environment } from "@/lib/platform/config";
import { openPlatform } from "@/lib/platform/platform";
import { randomToken } from "@/lib/platform/secrets";
import { failedTo, StartupError } from "@/lib/platform/startup-error";
import type { Cleanup } from "../cleanup";
import { secretFile, settleSecret, stageSecret } from "../embedded/secret-files";
import { prepareDatabase } from "../prepare-database";
import { rotateSecret } from "../rotation/rotate";
import { assertHasData, openStorage } from "../storage";
import { count } from "./shared/text";

/** Returns the lines to print. */
export async function rotate(root: string, env: Environment, cleanup: Cleanup): Promise<string[]> {
  const config = readConfig(env);
  const secret = newSecret(config, env);
  assertHasData(config);
  const storage = await openStorage(config, cleanup, { whenTaken: "stop it first" });
  const platform = openPlatform(root, config, storage);
  cleanup.add(() => platform.close());
  await prepareDatabase(platform, root, storage);

  const isGenerated = config.secret === undefined;
  if (isGenerated) await stageSecret(config.dataDir, secret);
  const { values, unreadable } = await rotateSecret(platform, secret)
    .catch(failedTo("rotate the secret"))
    .finally(() => (isGenerated ? settleSecret(config.dataDir, storage.databaseUrl) : undefined));
  return [
    `The secret is rotated: ${count(values, "stored secret")} encrypted again, and every sign-in and agent token ended.`,
    ...[...new Set(unreadable)].map((column) => `A value in ${column} was already unreadable, and is left as it was.`),
    isGenerated
      ? `The new secret is in ${secretFile(config.dataDir)}. Keep a copy of it.`
      : "Start every server again with the new secret as its AMBIT_SECRET.",
    "Earlier backups still need the old secret, so make a new one.",
  ];
}

function newSecret({ secret: current }: Config, { AMBIT_NEW_SECRET: given }: Environment): string {
  if (current === undefined) {
    if (!given) return randomToken();
    throw new StartupError("This server's secret is generated, and so is the next one: unset AMBIT_NEW_SECRET.");
  }
  if (given && given.length >= 16) return given;
  throw new StartupError("Set AMBIT_NEW_SECRET to 16 characters or more: make them with `openssl rand -base64 32`.");
}
