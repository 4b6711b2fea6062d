import path from "node:path";
import pg from "pg";
import { SECOND } from "@/lib/platform/clock";
import { adoptSecret } from "@/lib/platform/current-secret";
import { connectionAdvice, connectionSettings } from "@/lib/platform/database-url";
import type { Platform, Storage } from "@/lib/platform/platform";
import { errorMessage, StartupError } from "@/lib/platform/startup-error";
import { checkSchema } from "./database-schema";
import { migrate } from "./migrate";

const OLDEST_POSTGRES = 15;

export const migrationsIn = (root: string) => path.join(root, "prisma", "migrations");

/** Leaves the database migrated, and known to match the secret. */
export async function prepareDatabase(platform: Platform, root: string, storage: Storage): Promise<void> {
  const { warning } = await migrateDatabase(root, storage);
  if (warning) platform.log.warn(warning);
  await adoptSecret(platform);
}

export async function migrateDatabase(root: string, { databaseUrl }: Storage) {
  const client = await connect(databaseUrl);
  try {
    const { rows } = await client.query<{ major: number }>(
      "SELECT current_setting('server_version_num')::int / 10000 AS major",
    );
    const major = rows[0]?.major ?? 0;
    if (major < OLDEST_POSTGRES)
      throw new StartupError(`Ambit needs Postgres ${OLDEST_POSTGRES} or later, and this is ${major}.`);
    const warning = await checkSchema(client, databaseUrl);
    return { ...(await migrate(client, migrationsIn(root))), warning };
  } finally {
    await client.end();
  }
}

/** A connection of its own, because a migration may take longer than the pool allows a query. */
export async function connect(databaseUrl: string): Promise<pg.Client> {
  let place = "";
  try {
    const client = new pg.Client({ ...connectionSettings(databaseUrl), connectionTimeoutMillis: 10 * SECOND });
    place = ` (${client.host}:${client.port})`;
    // A lost connection also fails the query under way. Unheard, the event would end the process.
    client.on("error", () => undefined);
    await client.connect();
    return client;
  } catch (error) {
    const failure = `Cannot reach the database in DATABASE_URL${place}: ${errorMessage(error).trim()}.`;
    throw new StartupError([failure, connectionAdvice(error)].filter(Boolean).join(" "));
  }
}
