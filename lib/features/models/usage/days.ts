import type { z } from "zod";
import { DAY, HOUR } from "@/lib/platform/clock";
import { given } from "@/lib/platform/database";
import { orgData } from "@/lib/platform/org-access";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { gatewayCalls } from "./gateway-calls";
import type { DayView, Figures } from "./schemas";

const perType = ["agent", "team", "workflow"].map(
  (type) => `
    count(*) FILTER (WHERE kind = 'run' AND component_type = '${type}') AS ${type}_runs_count,
    count(DISTINCT session_id) FILTER (WHERE kind = 'run' AND component_type = '${type}') AS ${type}_sessions_count`,
);

// A day's `updated_at` is the time of its latest entry, so a slower replica cannot put older figures over newer ones.
const COMPUTE = `
  WITH entries AS NOT MATERIALIZED (SELECT at::date AS date, * FROM usage WHERE org_id = $1 AND at >= $2 AND at < $3),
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
  INSERT INTO daily_metrics AS stored (org_id, date, created_at, updated_at, figures)
  SELECT $1, date, first, last, to_jsonb(days) - ARRAY['date', 'first', 'last'] || jsonb_build_object('model_metrics', (
    SELECT coalesce(jsonb_agg(to_jsonb(models) - 'date' ORDER BY count DESC, model_id), '[]') FROM models WHERE date = days.date))
  FROM days ORDER BY date
  ON CONFLICT (org_id, date) DO UPDATE SET figures = excluded.figures, updated_at = excluded.updated_at
  WHERE excluded.updated_at >= stored.updated_at`;

/** How much of the ledger one statement reads, which keeps each well inside the database's time limit. */
const STRIDE = 7 * DAY;

/** Computes each UTC day again, from that of `since` to the last in the ledger. */
export async function computeDays(platform: Platform, orgId: string, since = new Date(0)): Promise<void> {
  await gatewayCalls(platform).flush();
  const { pool } = unconfinedDatabase(platform);
  let from = since;
  for (;;) {
    const next = await orgData(platform, orgId).usage.findFirst({
      where: { orgId, at: { gte: from } },
      orderBy: { at: "asc" },
      select: { at: true },
    });
    if (!next) return;
    const start = Math.floor(next.at.getTime() / DAY) * DAY;
    from = new Date(start + STRIDE);
    await pool.query(COMPUTE, [orgId, new Date(start), from]);
  }
}

/** Only the days that can have changed. The hour allows for replicas whose clocks differ. */
export async function catchUp(platform: Platform, orgId: string): Promise<void> {
  const latest = await orgData(platform, orgId).dailyMetrics.findFirst({ where: { orgId }, orderBy: { date: "desc" } });
  await computeDays(platform, orgId, latest ? new Date(latest.updatedAt.getTime() - HOUR) : undefined);
}

export async function listDays(
  db: OrgReader,
  range: { gte?: Date; lte?: Date } = {},
): Promise<z.input<typeof DayView>[]> {
  const days = await db.dailyMetrics.findMany({ where: { date: given(range) }, orderBy: { date: "asc" } });
  return days.map(({ date, figures, createdAt, updatedAt }) => ({
    ...(figures as z.input<typeof Figures>),
    id: date.toISOString().slice(0, 10),
    date,
    created_at: createdAt,
    updated_at: updatedAt,
  }));
}
