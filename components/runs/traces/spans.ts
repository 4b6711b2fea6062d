import type { Loose, Reply } from "@/components/api/client";
import { durationOf } from "@/components/ui/amounts";

export type Trace = Extract<Reply<"GET /traces/:id">, { trace_id: string }>;
export type Span = Loose<Trace["tree"][number], "spans" | "metadata">;

export interface SpanRow {
  readonly span: Span;
  /** Their ids, the outermost first. */
  readonly ancestors: readonly string[];
}

export function rowsOf(spans: Span[] | null | undefined, ancestors: string[] = []): SpanRow[] {
  return (spans ?? []).flatMap((span) => [{ span, ancestors }, ...rowsOf(span.spans, [...ancestors, span.id])]);
}

export const lengthOf = ({ start_time: start, end_time: end }: Pick<Span, "start_time" | "end_time">) =>
  durationOf(Math.max(0, Date.parse(end) - Date.parse(start)));

const KINDS: Partial<Record<string, { title: string; colour: string }>> = {
  AGENT: { title: "Agent", colour: "bg-muted" },
  TEAM: { title: "Team", colour: "bg-muted" },
  WORKFLOW: { title: "Workflow", colour: "bg-muted" },
  STEP: { title: "Step", colour: "bg-edge" },
  LLM: { title: "Model", colour: "bg-accent" },
  TOOL: { title: "Tool", colour: "bg-good" },
  APPROVAL: { title: "Approval", colour: "bg-warn" },
  ACCESS: { title: "Access", colour: "bg-ink" },
};

export const kindOf = ({ type }: Span) => KINDS[type] ?? { title: type, colour: "bg-muted" };
