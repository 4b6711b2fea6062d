import type { OrgReader } from "./org-data";

/** What the database's triggers count. The last three are also counted for each of their keys. */
export type CountedRows = "memories" | "traces" | "contents" | "memory users" | "memory topics" | "trace sessions";

/** Exact, and as quick for a million rows as for ten. */
export async function totalOf(db: OrgReader, what: CountedRows): Promise<number> {
  return (await db.rowCount.aggregate({ where: { kind: `total ${what}` }, _sum: { count: true } }))._sum.count ?? 0;
}

/** A page of keys, the most lately active first. */
export async function countedKeys(
  db: OrgReader,
  kind: CountedRows,
  window: { skip: number; take: number },
): Promise<string[]> {
  const rows = await db.rowCount.findMany({
    where: { kind },
    orderBy: [{ lastAt: "desc" }, { key: "desc" }],
    ...window,
  });
  return rows.map(({ key }) => key);
}
