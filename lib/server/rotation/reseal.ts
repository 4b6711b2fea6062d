import pg from "pg";
import type { Db } from "@/lib/platform/database";
import type { Secrets } from "@/lib/platform/secrets";

/** Small, because a stored reply may be megabytes long. */
const PAGE = 50;

const SEALED_COLUMNS = `
  SELECT table_name::text AS table, column_name::text AS column FROM information_schema.columns
  WHERE table_schema = current_schema() AND starts_with(column_name, 'sealed_') ORDER BY 1, 2`;

export interface Resealed {
  values: number;
  /** The column of each value that the old secret did not open either. It is left as it is. */
  readonly unreadable: string[];
}

/** Seals every sealed value again. It asks the database where they are, so that no new feature can be forgotten. */
export async function resealAll(tx: Db, old: Secrets, next: Secrets): Promise<Resealed> {
  const result: Resealed = { values: 0, unreadable: [] };
  for (const place of await tx.$queryRawUnsafe<{ table: string; column: string }[]>(SEALED_COLUMNS)) {
    const [table, column] = [pg.escapeIdentifier(place.table), pg.escapeIdentifier(place.column)];
    // With writers kept out, a row stays at its ctid until it is updated here.
    await tx.$executeRawUnsafe(`LOCK TABLE ${table} IN EXCLUSIVE MODE`);
    await tx.$executeRawUnsafe(
      `DECLARE sealed CURSOR FOR SELECT ctid::text AS id, ${column} AS sealed FROM ${table} WHERE ${column} <> ''`,
    );
    for (;;) {
      const rows = await tx.$queryRawUnsafe<{ id: string; sealed: string }[]>(`FETCH ${PAGE} FROM sealed`);
      if (rows.length === 0) break;
      const changes = rows.flatMap(({ id, sealed }) => {
        try {
          return { id, sealed: old.reseal(sealed, next) };
        } catch {
          // One damaged value must not stand in the way of a rotation after a leak.
          result.unreadable.push(`${place.table}.${place.column}`);
          return [];
        }
      });
      result.values += await tx.$executeRawUnsafe(
        `UPDATE ${table} t SET ${column} = c.sealed
         FROM json_to_recordset($1::json) c(id tid, sealed text) WHERE t.ctid = c.id`,
        JSON.stringify(changes),
      );
    }
    await tx.$executeRawUnsafe("CLOSE sealed");
  }
  return result;
}
