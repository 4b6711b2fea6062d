import pg from "pg";

export interface Table {
  readonly name: string;
  readonly columns: string[];
}

/** A backup's first frame. Each table's rows follow in this order, and an empty frame ends each table. */
export interface Contents {
  readonly tables: Table[];
  readonly sequences: { name: string; value: string }[];
}

/** For the transaction. They make COPY's text the same on every server, and let it take as long as it needs. */
export const SETTINGS = `
  SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL TimeZone = UTC;
  SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = hex; SET LOCAL row_security = off;
  SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0`;

const TABLES = `
  SELECT relname AS name, ARRAY(
    SELECT attname::text FROM pg_attribute
    WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum) AS columns
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE nspname = current_schema() AND relkind = 'r' AND relname <> '_prisma_migrations'
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')
  ORDER BY relname`;

/** The schema's tables, but for the record of migrations and those of extensions. */
export async function listTables(client: pg.Client): Promise<Table[]> {
  return (await client.query<Table>(TABLES)).rows;
}

export const quote = (...names: string[]) => names.map((name) => pg.escapeIdentifier(name)).join(", ");

export const copyTarget = ({ name, columns }: Table) => `${quote(name)} (${quote(...columns)})`;

export async function lockTables(client: pg.Client, tables: Table[], mode: string): Promise<void> {
  if (tables.length > 0) await client.query(`LOCK TABLE ${quote(...tables.map(({ name }) => name))} IN ${mode} MODE`);
}
