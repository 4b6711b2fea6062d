import type { z } from "zod";
import { entryContent } from "@/lib/guard/audit-chain";
import type { Verdict } from "@/lib/guard/decision-log";
import { openApiPath } from "@/lib/http/openapi";
import { containing, toPage } from "@/lib/http/paging";
import { given } from "@/lib/platform/database";
import type { Prisma } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import type { DecisionQuery, EntryQuery } from "./schemas";

export async function listEntries(db: OrgReader, { limit, cursor, q, order }: z.infer<typeof EntryQuery>) {
  const where: Prisma.AuditEntryWhereInput = {};
  if (cursor) where.seq = order === "asc" ? { gt: Number(cursor) } : { lt: Number(cursor) };
  if (q) where.OR = [{ action: containing(q) }, { target: containing(q) }, { actorName: containing(q) }];
  const rows = await db.auditEntry.findMany({ where, orderBy: { seq: order }, take: limit + 1 });
  return toPage(
    rows.map((row) => ({ ...row, id: String(row.seq) })),
    limit,
    (row) => ({ ...entryContent(row), hash: row.hash, signature: row.signature }),
  );
}

export async function listDecisions(
  db: OrgReader,
  query: z.infer<typeof DecisionQuery>,
  { refusalsOnly = false } = {},
) {
  const { limit, cursor, q, actorId, actorType } = query;
  const where: Prisma.DecisionCountWhereInput = given({ actorId, actorType: actorType && { in: actorType } });
  if (refusalsOnly) where.verdict = { in: ["denied", "rate_limited", "unauthorized"] satisfies Verdict[] };
  if (cursor) where.id = { lt: BigInt(cursor) };
  if (q)
    where.OR = [
      { actorName: containing(q) },
      { actorId: containing(q) },
      { need: containing(q) },
      { route: containing(q) },
    ];
  const rows = await db.decisionCount.findMany({ where, orderBy: { id: "desc" }, take: limit + 1 });
  return toPage(
    rows.map((row) => ({ ...row, id: String(row.id) })),
    limit,
    (row) => ({
      ...row,
      actor: { type: row.actorType, id: row.actorId, name: row.actorName },
      route: openApiPath(row.route),
      scope: row.need === "" ? null : row.need,
      verdict: row.verdict as Verdict,
    }),
  );
}
