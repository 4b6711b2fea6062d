import type { FileHandle } from "node:fs/promises";
import type pg from "pg";
import copyStreams from "pg-copy-streams";
import { storedFingerprint, wrongSecret } from "@/lib/platform/current-secret";
import type { Secrets } from "@/lib/platform/secrets";
import { StartupError } from "@/lib/platform/startup-error";
import { appliedMigrations } from "../migrate";
import { BackupWriter } from "./format";
import { copyTarget, listTables, lockTables, SETTINGS, type Contents, type Table } from "./tables";

const FRAME = 1024 * 1024;

const SEQUENCES = `
  SELECT sequencename AS name, last_value::text AS value FROM pg_sequences
  WHERE schemaname = current_schema() AND last_value IS NOT NULL`;

/**
 * Writes one snapshot of the database, and returns how many rows it had. It migrates nothing, so that a new release
 * can back up an old database before its first start.
 */
export async function dump(client: pg.Client, secrets: Secrets, file: FileHandle): Promise<number> {
  const present = await listTables(client);
  if (!present.some(({ name }) => name === "server_settings"))
    throw new StartupError("This database has no data of Ambit's: run this with the server's settings.");
  await client.query(`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${SETTINGS}`);
  // Before the first query takes the snapshot, since a table that a migration rewrote after it would look empty.
  await lockTables(client, present, "ACCESS SHARE");
  if ((await storedFingerprint(client)) !== secrets.fingerprint) throw wrongSecret();

  const writer = await BackupWriter.start(file, secrets, await appliedMigrations(client));
  const tables = await listTables(client);
  const { rows: sequences } = await client.query<Contents["sequences"][number]>(SEQUENCES);
  await writer.write(JSON.stringify({ tables, sequences } satisfies Contents));
  let rows = 0;
  for (const table of tables) rows += await dumpTable(client, table, writer);
  await client.query("COMMIT");
  return rows;
}

async function dumpTable(client: pg.Client, table: Table, writer: BackupWriter): Promise<number> {
  const copy = client.query(copyStreams.to(`COPY ${copyTarget(table)} TO STDOUT (ENCODING 'UTF8')`));
  let [chunks, size] = [[] as Buffer[], 0];
  for await (const chunk of copy as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((size += chunk.length) < FRAME) continue;
    await writer.write(Buffer.concat(chunks));
    [chunks, size] = [[], 0];
  }
  if (size > 0) await writer.write(Buffer.concat(chunks));
  await writer.write("");
  // The stream ends before Postgres says how the statement did, and one that failed has aborted the transaction.
  await client.query("SELECT");
  return copy.rowCount;
}
