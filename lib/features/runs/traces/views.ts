import type { z } from "zod";
import type { OrgReader } from "@/lib/platform/org-data";
import { cutTo } from "@/lib/platform/storable";
import { stateOf, WITHOUT_ATTACHMENTS } from "../outputs";
import { summarize } from "./record";
import type { SpanView, TraceDetail, TraceView } from "./schemas";
import { spanId, spanTree, type Span } from "./spans";
import type { ListedTrace } from "./traces";

/** Of each text in a span. The run itself has them whole. */
const MAX_TEXT_LENGTH = 10_000;

export function clip(text: string | undefined): string | null {
  if (text === undefined || text.length <= MAX_TEXT_LENGTH) return text ?? null;
  return `${cutTo(text, MAX_TEXT_LENGTH)}… [${text.length - MAX_TEXT_LENGTH} more characters]`;
}

export const traceIdOf = (runId: string) => runId.replaceAll("-", "");

function timed(start: Date, end: Date) {
  const ms = Math.max(0, end.getTime() - start.getTime());
  return {
    start_time: start,
    end_time: end,
    duration_ms: ms,
    duration: ms < 1000 ? `${ms}ms` : `${(ms / 1000).toFixed(2)}s`,
  };
}

export function traceView(trace: ListedTrace): z.input<typeof TraceView> {
  return {
    ...timed(trace.startTime, trace.endTime),
    trace_id: traceIdOf(trace.runId),
    name: trace.name,
    status: trace.status === "OK" ? "OK" : "ERROR",
    run_id: trace.runId,
    session_id: trace.sessionId,
    user_id: trace.userId,
    agent_id: trace.agentId,
    team_id: trace.teamId,
    workflow_id: trace.workflowId,
    total_spans: trace.totalSpans,
    error_count: trace.errorCount,
    paused: trace.paused,
    input: trace.input,
    created_at: trace.startTime,
  };
}

function spanView(
  { type, name, start, end, input, output, error, facts, spans }: Span,
  id: string,
): z.input<typeof SpanView> {
  return {
    ...timed(new Date(start), new Date(end)),
    id,
    type,
    name,
    status: error === undefined ? "OK" : "ERROR",
    input: clip(input),
    output: clip(output),
    error: clip(error),
    metadata: facts,
    spans: spans.map((span, index) => spanView(span, spanId(id, index))),
  };
}

/** The run as it stands now, which for one that is paused or going on is more than its row says. */
export async function loadTree(
  db: OrgReader,
  runId: string,
  now: number,
): Promise<{ trace: ListedTrace; tree: Span } | undefined> {
  const run = await db.run.findFirst({ where: { id: runId }, ...WITHOUT_ATTACHMENTS });
  if (!run) return undefined;
  const state = stateOf(run);
  const tree = spanTree(state, now);
  return { tree, trace: { ...summarize({ ...run, state }, tree), paused: run.status === "PAUSED" } };
}

export function traceDetail({ trace, tree }: { trace: ListedTrace; tree: Span }): z.input<typeof TraceDetail> {
  const root = spanView(tree, spanId(trace.runId, 0));
  return { ...traceView(trace), input: root.input ?? "", output: root.output, error: root.error, tree: [root] };
}

export function findSpan(spans: z.input<typeof SpanView>[], id: string): z.input<typeof SpanView> | undefined {
  if (spans.length === 0) return undefined;
  return (
    spans.find((span) => span.id === id) ??
    findSpan(
      spans.flatMap((span) => span.spans),
      id,
    )
  );
}
