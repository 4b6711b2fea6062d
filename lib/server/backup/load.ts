import type pg from "pg";
import copyStreams from "pg-copy-streams";
import { StartupError } from "@/lib/platform/startup-error";
import { applyMigrations, knownMigrations } from "../migrate";
import type { BackupReader } from "./format";
import { copyTarget, listTables, lockTables, quote, SETTINGS, type Contents, type Table } from "./tables";

/** What a server writes just by starting, before it has an owner. */
const DISPOSABLE = ["server_settings", "setup_tokens", "rate_windows"];

/** In the order of their making, which is the order in which they cascade. */
const FOREIGN_KEYS = `
  SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) AS "before",
    format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(c.oid)) AS "after"
  FROM pg_constraint c JOIN pg_namespace n ON n.oid = connamespace
  WHERE nspname = current_schema() AND contype = 'f' ORDER BY c.oid`;

const SET_SEQUENCES = `
  SELECT setval(to_regclass(quote_ident(name)), value) FROM json_to_recordset($1) s(name text, value bigint)`;

interface Loaded {
  readonly rows: number;
  /** Tables that lay beside Ambit's, and that no migration makes. */
  readonly skipped: string[];
  /** The migrations that came after the backup. */
  readonly migrated: string[];
}

/** All in one transaction. On a failure the caller closes the connection, which undoes it. */
export async function load(client: pg.Client, backup: BackupReader, folder: string): Promise<Loaded> {
  const { migrations, version } = backup.header;
  const known = await knownMigrations(folder);
  const unknown = migrations.find((name) => !known.includes(name));
  if (unknown)
    throw new StartupError(
      `The backup has the migration ${unknown}, from a newer Ambit (${version}): upgrade this one.`,
    );

  await client.query(`BEGIN; ${SETTINGS}`);
  // Once before any lock, which would hold up a server at work, and once under the locks.
  await assertNoData(client, await listTables(client));
  await applyMigrations(client, folder, migrations, "which the backup has not: restore into a new database");
  const tables = await listTables(client);
  await lockTables(client, tables, "ACCESS EXCLUSIVE");
  await assertNoData(client, tables);
  await client.query(`TRUNCATE ${quote(...tables.map(({ name }) => name))}`);

  const loaded = await withoutRules(client, tables, () => loadContents(client, backup, tables));
  const migrated = await applyMigrations(client, folder, known);
  await client.query(`ANALYZE ${quote(...(await listTables(client)).map(({ name }) => name))}; COMMIT`);
  return { ...loaded, migrated };
}

async function assertNoData(client: pg.Client, tables: Table[]): Promise<void> {
  for (const { name } of tables.filter(({ name }) => !DISPOSABLE.includes(name))) {
    if ((await client.query(`SELECT FROM ${quote(name)} LIMIT 1`)).rowCount === 0) continue;
    throw new StartupError(
      `The database already has data, in ${name}: restore into a new one, with another DATABASE_URL or AMBIT_DATA_DIR.`,
    );
  }
}

/**
 * What triggers keep, such as tallies, is in the backup already. Foreign keys are checked once, as they come back. A
 * table's owner may do both, where `session_replication_role` would take a superuser.
 */
async function withoutRules<T>(client: pg.Client, tables: Table[], work: () => Promise<T>): Promise<T> {
  const triggers = tables.map(({ name }) => ({
    before: `ALTER TABLE ${quote(name)} DISABLE TRIGGER USER`,
    after: `ALTER TABLE ${quote(name)} ENABLE TRIGGER USER`,
  }));
  const rules = [...(await client.query<(typeof triggers)[number]>(FOREIGN_KEYS)).rows, ...triggers];
  await client.query(rules.map(({ before }) => before).join(";"));
  const result = await work();
  await client.query(rules.map(({ after }) => after).join(";"));
  return result;
}

async function loadContents(client: pg.Client, backup: BackupReader, present: Table[]) {
  const { tables, sequences } = JSON.parse((await backup.read()).toString()) as Contents;
  const loaded = { rows: 0, skipped: [] as string[] };
  for (const table of tables) {
    if (present.some(({ name }) => name === table.name)) loaded.rows += await loadTable(client, table, backup);
    else {
      loaded.skipped.push(table.name);
      while ((await backup.read()).length > 0);
    }
  }
  await backup.assertEnded();
  await client.query(SET_SEQUENCES, [JSON.stringify(sequences)]);
  return loaded;
}

/** Not through `pipeline`, which destroys a failed stream, and this one then writes to a connection that it has dropped. */
async function loadTable(client: pg.Client, table: Table, backup: BackupReader): Promise<number> {
  const copy = client.query(copyStreams.from(`COPY ${copyTarget(table)} FROM STDIN (ENCODING 'UTF8')`));
  let failure: Error | undefined;
  let fail: (error: Error) => void = () => undefined;
  copy.on("error", (error) => fail((failure = error)));
  for (let isLast = false; !isLast;) {
    const frame = await backup.read();
    if (failure) throw failure;
    isLast = frame.length === 0;
    await new Promise((resolve, reject) => {
      fail = reject;
      if (frame.length > 0) copy.write(frame, resolve);
      else copy.end(resolve);
    });
  }
  return copy.rowCount;
}
