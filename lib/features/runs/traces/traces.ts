import type { z } from "zod";
import { ownData } from "@/lib/guard/credentials/end-user";
import { hiddenTags } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { readNumberedPage, type NumberedPage } from "@/lib/http/paging";
import { Prisma, type Trace } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { totalOf } from "@/lib/platform/row-counts";
import { comparison } from "./filter";
import { TraceFilters, type SessionStats } from "./schemas";

export type ListedTrace = Trace & { readonly paused: boolean };

const COLUMNS = Prisma.raw(`run_id AS "runId", org_id AS "orgId", name, session_id AS "sessionId", user_id AS "userId",
  agent_id AS "agentId", team_id AS "teamId", workflow_id AS "workflowId", status, input, start_time AS "startTime",
  end_time AS "endTime", duration_ms AS "durationMs", total_spans AS "totalSpans", error_count AS "errorCount"`);

const OPERATORS: Partial<Record<string, string>> = { start_time: "GTE", end_time: "LTE" };

export function conditionsOf({ caller }: Org, query: z.output<typeof TraceFilters>): Prisma.Sql[] {
  return Object.entries(TraceFilters.parse(query)).map(([key, value]) =>
    comparison(caller, { op: OPERATORS[key] ?? "EQ", key, value }, key, key),
  );
}

/** The ids of the sessions that denials hide from the caller, or `undefined` if they have no such denial. */
function hiddenSessions({ id, caller }: Org): Prisma.Sql | undefined {
  const tags = hiddenTags(caller);
  if (tags.length === 0) return undefined;
  return Prisma.sql`SELECT id FROM sessions WHERE org_id = ${id}::uuid AND components && ${tags}::text[]`;
}

/** SQL that is true unless the session with the id in `column` is hidden. */
function isShown(org: Org, column: string): Prisma.Sql {
  const hidden = hiddenSessions(org);
  return hidden ? Prisma.sql`NOT EXISTS (${hidden} AND id = ${Prisma.raw(column)})` : Prisma.sql`true`;
}

/** The conditions are bracketed, so that none can widen what the caller may see. */
function narrow(org: Org, conditions: Prisma.Sql[]) {
  const { userId } = ownData(org.caller);
  const chosen = userId === undefined ? conditions : [Prisma.sql`user_id = ${userId}`, ...conditions];
  const all = [Prisma.sql`org_id = ${org.id}::uuid`, isShown(org, "traces.session_id"), ...chosen];
  return { where: Prisma.join(all, ") AND (", "(", ")"), isUnfiltered: chosen.length === 0 };
}

const COUNTED = { traces: "*", "trace sessions": "DISTINCT session_id" };

async function count(db: OrgReader, what: keyof typeof COUNTED, where: Prisma.Sql): Promise<number> {
  const [row] = await db.$queryRaw<
    { n: number }[]
  >`SELECT count(${Prisma.raw(COUNTED[what])})::int AS n FROM traces WHERE ${where}`;
  return row?.n ?? 0;
}

/** With no filter it is the total that triggers keep, less what is hidden, so its cost follows the hidden rows only. */
async function total(org: Org, what: keyof typeof COUNTED, conditions: Prisma.Sql[]): Promise<number> {
  const { where, isUnfiltered } = narrow(org, conditions);
  if (!isUnfiltered) return count(org.db, what, where);
  const hidden = hiddenSessions(org);
  const less = hidden
    ? await count(org.db, what, Prisma.sql`org_id = ${org.id}::uuid AND session_id IN (${hidden})`)
    : 0;
  return Math.max(0, (await totalOf(org.db, what)) - less);
}

export async function hasTrace(org: Org, runId: string): Promise<boolean> {
  return (await total(org, "traces", [Prisma.sql`run_id = ${runId}::uuid`])) > 0;
}

export function listTraces(org: Org, conditions: Prisma.Sql[], page: NumberedPage) {
  const { where } = narrow(org, conditions);
  return readNumberedPage(
    page,
    total(org, "traces", conditions),
    ({ skip, take }) => org.db.$queryRaw<ListedTrace[]>`
    SELECT page.*, coalesce((SELECT status = 'PAUSED' FROM runs WHERE id = page."runId"), false) AS paused
    FROM (SELECT ${COLUMNS} FROM traces WHERE ${where} ORDER BY start_time DESC, run_id DESC OFFSET ${skip} LIMIT ${take}) page
    ORDER BY "startTime" DESC, "runId" DESC`,
  );
}

/** A page of the sessions that triggers keep a count of, the most lately active first. */
async function latestSessions(org: Org, { skip, take }: { skip: number; take: number }): Promise<string[]> {
  const rows = await org.db.$queryRaw<{ key: string }[]>`
    SELECT key FROM tallies WHERE org_id = ${org.id}::uuid AND kind = 'trace sessions' AND ${isShown(org, "tallies.key")}
    ORDER BY last_at DESC, key DESC OFFSET ${skip} LIMIT ${take}`;
  return rows.map(({ key }) => key);
}

export function listSessionStats(org: Org, conditions: Prisma.Sql[], page: NumberedPage) {
  const { where, isUnfiltered } = narrow(org, conditions);
  return readNumberedPage(page, total(org, "trace sessions", conditions), async (window) => {
    const only = isUnfiltered ? Prisma.sql`session_id = ANY(${await latestSessions(org, window)})` : Prisma.sql`true`;
    return org.db.$queryRaw<z.input<typeof SessionStats>[]>`
      SELECT session_id, max(user_id) AS user_id, max(agent_id) AS agent_id, max(team_id) AS team_id, max(workflow_id) AS workflow_id,
        count(*)::int AS total_traces, min(start_time) AS first_trace_at, max(start_time) AS last_trace_at
      FROM traces WHERE ${where} AND ${only}
      GROUP BY session_id ORDER BY last_trace_at DESC, session_id DESC OFFSET ${isUnfiltered ? 0 : window.skip} LIMIT ${window.take}`;
  });
}
