import { z } from "zod";
import { Text } from "@/lib/http/fields";
import { invalid, notFound } from "@/lib/platform/api-error";

/** The one database that AgentOS clients are told of. */
export const DB_ID = "ambit";

/** AgentOS lets a client choose among databases and tables. Ambit has one of each, and these are their names. */
export const TABLES = {
  session: "sessions",
  memory: "memories",
  knowledge: "knowledge",
  metrics: "metrics",
  evals: "evals",
  traces: "traces",
} as const;

export const DatabaseQuery = z.object({ db_id: Text(128).optional(), table: Text(128).optional() });

export function assertDatabase(
  { db_id: id, table }: { db_id?: string | null | undefined; table?: string | undefined },
  family: keyof typeof TABLES,
): void {
  if (table !== undefined && !id) throw invalid("table", "needs db_id");
  if (id && id !== DB_ID) throw notFound("Database");
  if (table !== undefined && table !== TABLES[family]) throw notFound("Table");
}

/** For a route's query: it answers 404 for any database or table but the family's own. */
export function inDatabase<Query extends z.ZodType<z.output<typeof DatabaseQuery>>>(
  family: keyof typeof TABLES,
  query: Query,
): Query {
  return query.check(({ value }) => assertDatabase(value, family));
}
