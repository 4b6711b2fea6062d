import type { OrgReader } from "./org-data";

/** What the database's triggers count. The last three are also counted for each of their keys. */
export type Tallied = "memories" | "traces" | "contents" | "memory users" | "memory topics" | "trace sessions";

/** Exact, and as quick for a million rows as for ten. */
export async function totalOf(db: OrgReader, what: Tallied): Promise<number> {
  return (await db.tally.aggregate({ where: { kind: `total ${what}` }, _sum: { count: true } }))._sum.count ?? 0;
}

/** A page of keys, the most lately active first. */
export async function talliedKeys(
  db: OrgReader,
  kind: Tallied,
  window: { skip: number; take: number },
): Promise<string[]> {
  const rows = await db.tally.findMany({ where: { kind }, orderBy: [{ lastAt: "desc" }, { key: "desc" }], ...window });
  return rows.map(({ key }) => key);
}
