import type { z } from "zod";
import { hiddenTags } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { DAY, HOUR } from "@/lib/platform/clock";
import { given } from "@/lib/platform/database";
import type { DailyMetrics } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { gatewayCalls } from "./gateway-calls";
import type { DayView, Figures } from "./schemas";

const perType = ["agent", "team", "workflow"].map(
  (type) => `
    count(*) FILTER (WHERE kind = 'run' AND component_type = '${type}') AS ${type}_runs_count,
    count(DISTINCT session_id) FILTER (WHERE kind = 'run' AND component_type = '${type}') AS ${type}_sessions_count`,
);

/** Each day's figures, from the entries of one org between two times that also meet `condition`. */
const figuresWhere = (condition: string) => `
  WITH entries AS NOT MATERIALIZED (SELECT at::date AS date, * FROM usage WHERE org_id = $1 AND at >= $2 AND at < $3 AND ${condition}),
  days AS (
    SELECT date, min(at) AS first, max(at) AS last, ${perType.join()},
      count(DISTINCT user_id) FILTER (WHERE kind = 'run') AS users_count,
      coalesce(sum(calls) FILTER (WHERE kind = 'tool'), 0) AS tool_calls_count,
      json_build_object('input_tokens', sum(input_tokens), 'output_tokens', sum(output_tokens),
        'total_tokens', sum(input_tokens) + sum(output_tokens), 'reasoning_tokens', sum(reasoning_tokens),
        'cache_read_tokens', sum(cache_read_tokens), 'cache_write_tokens', sum(cache_write_tokens)) AS token_metrics
    FROM entries GROUP BY date),
  models AS (
    SELECT date, model AS model_id, backend AS model_provider, count(*), sum(input_tokens) + sum(output_tokens) AS total_tokens
    FROM entries WHERE kind = 'model' GROUP BY 1, 2, 3)
  SELECT $1::uuid AS "orgId", date::timestamp AT TIME ZONE 'UTC' AS date, first AS "createdAt", last AS "updatedAt",
    to_jsonb(days) - ARRAY['date', 'first', 'last'] || jsonb_build_object('model_metrics', (
    SELECT coalesce(jsonb_agg(to_jsonb(models) - 'date' ORDER BY count DESC, model_id), '[]') FROM models WHERE date = days.date))
    AS figures
  FROM days ORDER BY date`;

// A day's `updated_at` is the time of its latest entry, so a slower replica cannot put older figures over newer ones.
const COMPUTE = `
  INSERT INTO daily_metrics AS stored (org_id, date, created_at, updated_at, figures) ${figuresWhere("true")}
  ON CONFLICT (org_id, date) DO UPDATE SET figures = excluded.figures, updated_at = excluded.updated_at
  WHERE excluded.updated_at >= stored.updated_at`;

const WITHOUT_HIDDEN = figuresWhere(
  "NOT ARRAY[component_type::text || 's', component_type::text || 's:' || component_name] && $4::text[]",
);

/** How much of the ledger one statement reads, which keeps each well inside the database's time limit. */
const STRIDE = 7 * DAY;

/** Spans of whole UTC days that cover the ledger, from the day of `since` on. */
async function* stridesOf(platform: Platform, orgId: string, since: Date): AsyncIterable<[Date, Date]> {
  await gatewayCalls(platform).flush();
  for (let from = since; ;) {
    const next = await orgData(platform, orgId).usage.findFirst({
      where: { at: { gte: from } },
      orderBy: { at: "asc" },
      select: { at: true },
    });
    if (!next) return;
    const start = Math.floor(next.at.getTime() / DAY) * DAY;
    from = new Date(start + STRIDE);
    yield [new Date(start), from];
  }
}

/** Computes each UTC day again, from that of `since` to the last in the ledger. */
export async function computeDays(platform: Platform, orgId: string, since = new Date(0)): Promise<void> {
  const { pool } = unconfinedDatabase(platform);
  for await (const stride of stridesOf(platform, orgId, since)) await pool.query(COMPUTE, [orgId, ...stride]);
}

/** Only the days that can have changed. The hour allows for replicas whose clocks differ. */
export async function catchUp(platform: Platform, orgId: string): Promise<void> {
  const latest = await orgData(platform, orgId).dailyMetrics.findFirst({ where: { orgId }, orderBy: { date: "desc" } });
  await computeDays(platform, orgId, latest ? new Date(latest.updatedAt.getTime() - HOUR) : undefined);
}

interface Range {
  readonly gte?: Date | undefined;
  readonly lte?: Date | undefined;
}

/** The stored figures count everything, so those for a caller with denials come straight from the ledger. */
async function daysWithoutHidden(platform: Platform, { id, caller }: Org, range: Range): Promise<DailyMetrics[]> {
  const { pool } = unconfinedDatabase(platform);
  const isInRange = (date: Date) => range.lte === undefined || date <= range.lte;
  const days: DailyMetrics[] = [];
  for await (const [from, to] of stridesOf(platform, id, range.gte ?? new Date(0))) {
    if (!isInRange(from)) break;
    days.push(...(await pool.query<DailyMetrics>(WITHOUT_HIDDEN, [id, from, to, hiddenTags(caller)])).rows);
  }
  return days.filter(({ date }) => isInRange(date));
}

export async function listDays(platform: Platform, org: Org, range: Range = {}): Promise<z.input<typeof DayView>[]> {
  const days =
    hiddenTags(org.caller).length > 0
      ? await daysWithoutHidden(platform, org, range)
      : await org.db.dailyMetrics.findMany({ where: { date: given(range) }, orderBy: { date: "asc" } });
  return days.map(({ date, figures, createdAt, updatedAt }) => ({
    ...(figures as z.input<typeof Figures>),
    id: date.toISOString().slice(0, 10),
    date,
    created_at: createdAt,
    updated_at: updatedAt,
  }));
}
