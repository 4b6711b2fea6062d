import type { z } from "zod";
import { ownData } from "@/lib/guard/credentials/end-user";
import type { Org } from "@/lib/guard/org";
import { readNumberedPage, type NumberedPage } from "@/lib/http/paging";
import { Prisma, type Trace } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { countedKeys, totalOf } from "@/lib/platform/row-counts";
import { comparison } from "./filter";
import { TraceFilters, type SessionStats } from "./schemas";

export type ListedTrace = Trace & { readonly paused: boolean };

const COLUMNS = Prisma.raw(`run_id AS "runId", org_id AS "orgId", name, session_id AS "sessionId", user_id AS "userId",
  agent_id AS "agentId", team_id AS "teamId", workflow_id AS "workflowId", status, input, start_time AS "startTime",
  end_time AS "endTime", duration_ms AS "durationMs", total_spans AS "totalSpans", error_count AS "errorCount"`);

const OPERATORS: Partial<Record<string, string>> = { start_time: "GTE", end_time: "LTE" };

export function conditionsOf(query: z.output<typeof TraceFilters>): Prisma.Sql[] {
  return Object.entries(TraceFilters.parse(query)).map(([key, value]) =>
    comparison({ op: OPERATORS[key] ?? "EQ", key, value }, key, key),
  );
}

/** The conditions are bracketed, so that none can widen the org or the end user. */
function narrow({ id, caller }: Org, conditions: Prisma.Sql[]) {
  const { userId } = ownData(caller);
  const all = userId === undefined ? conditions : [Prisma.sql`user_id = ${userId}`, ...conditions];
  const where = Prisma.join([Prisma.sql`org_id = ${id}::uuid`, ...all], ") AND (", "(", ")");
  return { where, isEverything: all.length === 0 };
}

async function count(db: OrgReader, what: string, where: Prisma.Sql): Promise<number> {
  const [row] = await db.$queryRaw<
    { n: number }[]
  >`SELECT count(${Prisma.raw(what)})::int AS n FROM traces WHERE ${where}`;
  return row?.n ?? 0;
}

export function listTraces(org: Org, conditions: Prisma.Sql[], page: NumberedPage) {
  const { where, isEverything } = narrow(org, conditions);
  const total = isEverything ? totalOf(org.db, "traces") : count(org.db, "*", where);
  return readNumberedPage(
    page,
    total,
    ({ skip, take }) =>
      org.db.$queryRaw<ListedTrace[]>`
      SELECT page.*, coalesce((SELECT status = 'PAUSED' FROM runs WHERE id = page."runId"), false) AS paused
      FROM (SELECT ${COLUMNS} FROM traces WHERE ${where} ORDER BY start_time DESC, run_id DESC OFFSET ${skip} LIMIT ${take}) page
      ORDER BY "startTime" DESC, "runId" DESC`,
  );
}

export function listSessionStats(org: Org, conditions: Prisma.Sql[], page: NumberedPage) {
  const { where, isEverything } = narrow(org, conditions);
  const total = isEverything ? totalOf(org.db, "trace sessions") : count(org.db, "DISTINCT session_id", where);
  return readNumberedPage(page, total, async (window) => {
    const only = isEverything
      ? Prisma.sql`session_id = ANY(${await countedKeys(org.db, "trace sessions", window)})`
      : Prisma.sql`true`;
    return org.db.$queryRaw<z.input<typeof SessionStats>[]>`
      SELECT session_id, max(user_id) AS user_id, max(agent_id) AS agent_id, max(team_id) AS team_id,
        max(workflow_id) AS workflow_id, count(*)::int AS total_traces, min(start_time) AS first_trace_at,
        max(start_time) AS last_trace_at
      FROM traces WHERE ${where} AND ${only} GROUP BY session_id
      ORDER BY last_trace_at DESC, session_id DESC OFFSET ${isEverything ? 0 : window.skip} LIMIT ${window.take}`;
  });
}
