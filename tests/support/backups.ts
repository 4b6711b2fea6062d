import { runCli } from "./cli";
import { query } from "./postgres";
import { SECRET } from "./server";

/** A command that works on a database. */
export const runOn = (databaseUrl, args, env = {}) =>
  runCli(args, { DATABASE_URL: databaseUrl, AMBIT_SECRET: SECRET, ...env });

/** Each table's name → what the aggregate gives for its rows, `t`. */
export async function perTable(databaseUrl, aggregate = "count(*)::int") {
  const tables = await query(
    databaseUrl,
    "SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public' AND tablename <> '_prisma_migrations' ORDER BY 1",
  );
  const columns = tables.map(({ name }) => `(SELECT ${aggregate} FROM ${name} t) AS ${name}`);
  return (await query(databaseUrl, `SELECT ${columns.join(", ")}`))[0];
}
