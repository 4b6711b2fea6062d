import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";

/** Rows of one org in one statement, so that no lock is held for long. */
const BATCH = 2000;
const MAX_BATCHES = 100;

/** The rows of `table`, known as `r`, that are past their org's `setting`. Null days match nothing. */
function overdue(table: string, key: string, time: string, setting: string, condition = "true"): string {
  return `SELECT old.${key} FROM orgs, LATERAL (
    SELECT r.${key} FROM ${table} r
    WHERE r.org_id = orgs.id AND r.${time} < $1::timestamptz - orgs.${setting} * interval '1 day' AND ${condition}
    LIMIT ${BATCH} FOR UPDATE OF r SKIP LOCKED) old`;
}

/** Each caller's latest count is kept, since "last used" is read from it. */
const HAS_LATER =
  "EXISTS (SELECT FROM decision_counts WHERE (org_id, actor_id) = (r.org_id, r.actor_id) AND minute > r.minute)";
const HAS_ENDED = "EXISTS (SELECT FROM runs WHERE id = r.run_id AND lease_until IS NULL AND status <> 'PAUSED')";

const STATEMENTS = [
  `DELETE FROM traces WHERE run_id = ANY(ARRAY(${overdue("traces", "run_id", "start_time", "trace_days")}))`,
  `DELETE FROM schedule_runs WHERE id = ANY(ARRAY(${overdue("schedule_runs", "id", "created_at", "trace_days", "status <> 'running' AND retry_at IS NULL")}))`,
  `DELETE FROM decision_counts WHERE id = ANY(ARRAY(${overdue("decision_counts", "id", "minute", "decision_days", HAS_LATER)}))`,
  `DELETE FROM decision_days WHERE ctid = ANY(ARRAY(${overdue("decision_days", "ctid", "last_at", "decision_days")}))`,
  `DELETE FROM events WHERE ctid = ANY(ARRAY(${overdue("events", "ctid", "created_at", "event_days")}))`,
  // A run loses all of its events at once, and then resumes like one that never had any.
  `WITH run AS (
     UPDATE runs SET event_count = 0
     WHERE id = ANY(ARRAY(${overdue("run_events", "run_id", "created_at", "event_days", HAS_ENDED)})) RETURNING id)
   DELETE FROM run_events WHERE run_id IN (SELECT id FROM run)`,
  // 31 days, whatever the org's settings: a day longer than a preview looks back.
  `DELETE FROM delegations WHERE id = ANY(ARRAY(
     SELECT old.id FROM orgs, LATERAL (
       SELECT id FROM delegations WHERE org_id = orgs.id AND expires_at < $1::timestamptz - interval '744 hours'
       LIMIT ${BATCH} FOR UPDATE SKIP LOCKED) old))`,
];

/** Deletes what each org's retention setting no longer keeps. Any number of replicas may do so at once. */
export async function prune(platform: Platform): Promise<void> {
  const { pool } = unconfinedDatabase(platform);
  const { clock } = platform;
  for (const statement of STATEMENTS) {
    for (let batch = 0; batch < MAX_BATCHES; batch++) {
      const { rowCount } = await pool.query(statement, [new Date(clock())]);
      if ((rowCount ?? 0) < BATCH) break;
    }
  }
}
