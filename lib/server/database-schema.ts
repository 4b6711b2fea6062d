import type pg from "pg";
import { parameterOf } from "@/lib/platform/database-url";
import { StartupError } from "@/lib/platform/startup-error";

const PLACE = `
  SELECT current_schema() AS schema, current_setting('search_path') AS "searchPath",
    format('%I TO %I', coalesce(current_schema(), ''), current_user) AS "grant",
    has_schema_privilege(current_schema(), 'CREATE') AS "mayCreate",
    ARRAY(
      SELECT nspname::text FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
      WHERE relname IN ('server_settings', 'setup_tokens') AND has_schema_privilege(n.oid, 'USAGE')
      GROUP BY 1 HAVING count(*) = 2 ORDER BY 1) AS "inUse"`;

interface Place {
  readonly schema: string | null;
  readonly searchPath: string;
  readonly grant: string;
  readonly mayCreate: boolean | null;
  /** Those of the user's schemas that hold tables of Ambit's. */
  readonly inUse: string[];
}

/**
 * Ambit's tables are in the first schema of the search path that exists. This refuses, before anything is made, what
 * would put them where the operator did not mean. It returns a warning, if it has one.
 */
export async function checkSchema(client: pg.ClientBase, databaseUrl: string): Promise<string | undefined> {
  const [{ schema, searchPath, grant, mayCreate, inUse }] = (await client.query<Place>(PLACE)).rows as [Place];
  if (schema === null)
    throw new StartupError(
      `The database's user can use no schema in its search_path (${searchPath}): create one that the user owns.`,
    );
  // Earlier releases kept their data in `public` whatever the search path was.
  const home = ["public", schema, ...inUse].find((name) => inUse.includes(name));
  if (home !== undefined && home !== schema)
    throw new StartupError(
      `Ambit's tables are in the schema ${home}, but the search_path starts with ${schema}: put ${home} first, or use another database.`,
    );
  const asked = parameterOf(databaseUrl, "schema");
  const isIgnored = Boolean(asked) && asked !== schema;
  // Setting the path on each connection would not hold behind a pooler, which hands sessions round.
  if (isIgnored && home === undefined)
    throw new StartupError(
      `schema=${asked} in DATABASE_URL does not choose a schema: create it, and run ALTER ROLE <user> SET search_path = ${asked}, or add options=-csearch_path%3D${asked} to the URL.`,
    );
  if (!mayCreate)
    throw new StartupError(
      `The database's user may not create tables: have the database's owner run GRANT CREATE ON SCHEMA ${grant}.`,
    );
  return isIgnored ? `schema=${asked} in DATABASE_URL is ignored: Ambit's tables are in ${schema}.` : undefined;
}
