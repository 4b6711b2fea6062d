import type { z } from "zod";
import { entryContent } from "@/lib/guard/audit-chain";
import type { Verdict } from "@/lib/guard/decision-log";
import type { Org } from "@/lib/guard/org";
import { openApiPath } from "@/lib/http/openapi";
import { toPage } from "@/lib/http/paging";
import { decisionFilters, entryFilters } from "./filters";
import { findKeys, findNamed } from "./named";
import type { DecisionQuery, EntryQuery } from "./schemas";

export async function listEntries(org: Org, query: z.infer<typeof EntryQuery>) {
  const { limit, cursor, order, include } = query;
  const filters = await entryFilters(org, query);
  if (cursor) filters.push({ seq: order === "asc" ? { gt: Number(cursor) } : { lt: Number(cursor) } });

  const rows = await org.db.auditEntry.findMany({ where: { AND: filters }, orderBy: { seq: order }, take: limit + 1 });
  // Whoever verifies an entry hashes every member of it, so nothing is added unless it is asked for.
  const namedIn = include === "named" ? await findNamed(org, rows) : undefined;
  return toPage(
    rows.map((row) => ({ ...row, id: String(row.seq) })),
    limit,
    (row) => ({ ...entryContent(row), hash: row.hash, signature: row.signature, named: namedIn?.(row) }),
  );
}

export async function listDecisions(org: Org, query: z.infer<typeof DecisionQuery>, { refusalsOnly = false } = {}) {
  const { limit, cursor } = query;
  const filters = await decisionFilters(org, query);
  if (refusalsOnly) filters.push({ verdict: { in: ["denied", "rate_limited", "unauthorized"] satisfies Verdict[] } });
  if (cursor) filters.push({ id: { lt: BigInt(cursor) } });

  const rows = await org.db.decisionCount.findMany({
    where: { AND: filters },
    orderBy: { id: "desc" },
    take: limit + 1,
  });
  const keys = await findKeys(org, [...new Set(rows.map(({ actorId }) => actorId))]);
  const prefixes = new Map(keys.map(({ id, name }) => [id, name]));
  return toPage(
    rows.map((row) => ({ ...row, id: String(row.id) })),
    limit,
    (row) => ({
      ...row,
      actor: { type: row.actorType, id: row.actorId, name: row.actorName },
      keyPrefix: prefixes.get(row.actorId) ?? null,
      route: openApiPath(row.route),
      scope: row.need === "" ? null : row.need,
      verdict: row.verdict as Verdict,
    }),
  );
}
