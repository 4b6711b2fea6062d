import { readdir, readFile } from "node:fs/promises";
import path from "node:path";
import type pg from "pg";
import { LIMIT_SILENCE } from "@/lib/platform/database";
import { sha256 } from "@/lib/platform/secrets";
import { errorMessage, StartupError } from "@/lib/platform/startup-error";

// Prisma's own bookkeeping, so that `prisma migrate` agrees with us. Its engine is a download that we do not ship.
const LEDGER = `
  CREATE TABLE IF NOT EXISTS _prisma_migrations (
    id varchar(36) PRIMARY KEY,
    checksum varchar(64) NOT NULL,
    finished_at timestamptz,
    migration_name varchar(255) NOT NULL,
    logs text,
    rolled_back_at timestamptz,
    started_at timestamptz NOT NULL DEFAULT now(),
    applied_steps_count integer NOT NULL DEFAULT 0
  )`;

const RECORD = `
  INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
  VALUES (gen_random_uuid(), $1, $2, now(), 1)`;

/** Applies all pending migrations or none. Replicas that start together take turns. */
export async function migrate(client: pg.ClientBase, folder: string): Promise<{ applied: string[]; known: string[] }> {
  const known = await knownMigrations(folder);
  try {
    await client.query(`BEGIN; ${LIMIT_SILENCE}`);
    const pending = await applyMigrations(client, folder, known);
    await client.query("COMMIT");
    return { applied: pending, known };
  } catch (error) {
    // This fails only if the connection is lost, which has rolled back already.
    await client.query("ROLLBACK").catch(() => undefined);
    throw error instanceof StartupError
      ? error
      : new StartupError(`Could not migrate the database: ${errorMessage(error)}.`);
  }
}

export async function knownMigrations(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  return entries
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name)
    .sort();
}

export async function appliedMigrations(client: pg.ClientBase): Promise<string[]> {
  const { rows } = await client.query<{ name: string }>(
    "SELECT migration_name AS name FROM _prisma_migrations WHERE finished_at IS NOT NULL ORDER BY 1",
  );
  return rows.map(({ name }) => name);
}

/** Inside the caller's transaction, brings the database to exactly these migrations. Returns those that it lacked. */
export async function applyMigrations(
  client: pg.ClientBase,
  folder: string,
  wanted: string[],
  whyForeign = "from a newer Ambit or another program",
): Promise<string[]> {
  await client.query("SELECT pg_advisory_xact_lock(hashtext('ambit migrations'))");
  await client.query(LEDGER);
  const applied = await appliedMigrations(client);
  const foreign = applied.find((name) => !wanted.includes(name));
  if (foreign) throw new StartupError(`The database has the migration ${foreign}, ${whyForeign}.`);
  const pending = wanted.filter((name) => !applied.includes(name));
  for (const name of pending) {
    const sql = await readFile(path.join(folder, name, "migration.sql"), "utf8");
    await client.query(sql);
    await client.query(RECORD, [sha256(sql), name]);
  }
  return pending;
}
