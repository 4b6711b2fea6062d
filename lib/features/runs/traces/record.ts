import type { Run, Trace } from "@/lib/platform/generated/client";
import { toStorable } from "@/lib/platform/storable";
import type { RunState } from "../engine/state";
import { flatten, spanTree, type Span } from "./spans";

export const EXPORT_JOB = "export-trace";
const LISTED_INPUT_LENGTH = 500;

type Traced = Pick<Run, "id" | "orgId" | "sessionId" | "userId"> & { readonly state: RunState };

export function summarize({ id, orgId, sessionId, userId, state: { root } }: Traced, tree: Span): Trace {
  const spans = flatten(tree);
  const nameIf = (type: string) => (root.type === type ? root.name : null);
  return {
    runId: id,
    orgId,
    name: tree.name,
    sessionId,
    userId,
    agentId: nameIf("agent"),
    teamId: nameIf("team"),
    workflowId: nameIf("workflow"),
    status: tree.error === undefined ? "OK" : "ERROR",
    input: toStorable(root.input.slice(0, LISTED_INPUT_LENGTH)),
    startTime: new Date(tree.start),
    endTime: new Date(tree.end),
    durationMs: Math.max(0, tree.end - tree.start),
    totalSpans: spans.length,
    errorCount: spans.filter(({ error }) => error !== undefined).length,
  };
}

export function traceJson(run: Traced, now: number): string {
  const columns = Object.entries(summarize(run, spanTree(run.state, now)));
  return JSON.stringify(
    Object.fromEntries(columns.map(([name, value]) => [name.replace(/[A-Z]/g, "_$&").toLowerCase(), value])),
  );
}

/** Part of the statement that ends an execution, given the placeholders of `traceJson` and of the time. */
export const storeTrace = (json: string, now: string) => `
  traced AS (
    INSERT INTO traces SELECT trace.* FROM run, json_populate_record(NULL::traces, ${json}) trace
    ON CONFLICT (run_id) DO UPDATE SET (status, end_time, duration_ms, total_spans, error_count) =
      (excluded.status, excluded.end_time, excluded.duration_ms, excluded.total_spans, excluded.error_count)),
  exported AS (
    INSERT INTO jobs (id, org_id, kind, subject, run_at)
    SELECT gen_random_uuid(), org_id, '${EXPORT_JOB}', run.id, ${now} FROM run JOIN trace_exports USING (org_id)
    WHERE run.status <> 'PAUSED')`;
