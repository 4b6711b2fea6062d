import { labelOf } from "@/lib/features/agents/workflows/graph";
import { sha256 } from "@/lib/platform/secrets";
import {
  isUnfinished,
  type Call,
  type WorkflowRun,
  type AwaitedApproval,
  type TracedDecision,
  type RunState,
  type Step,
  type Turn,
  type NodeRun,
} from "../engine/state";

export interface Span {
  readonly type: "AGENT" | "TEAM" | "WORKFLOW" | "STEP" | "LLM" | "TOOL" | "APPROVAL" | "ACCESS";
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly input?: string | undefined;
  readonly output?: string | undefined;
  readonly error?: string | undefined;
  /** Attributes that hold no text from a user, a model or a tool. */
  readonly facts: Readonly<Record<string, string | number | boolean | undefined>>;
  readonly spans: readonly Span[];
}

/** A span's id follows from its place in the tree. */
export const spanId = (parentId: string, index: number) => sha256(`${parentId}/${index}`).slice(0, 16);

export const flatten = (span: Span): Span[] => [span, ...span.spans.flatMap(flatten)];

const CUT_OFF = "The run ended before this did.";

/** Where the parent ends, and whether anything that is unfinished then can still finish. */
interface ParentEnd {
  readonly end: number;
  readonly isOpen: boolean;
}

function ofRuling({ at, who, need, allowed, reason }: TracedDecision): Span {
  const facts = { caller: who, need, allowed, reason };
  const verdict = allowed ? { output: reason } : { error: reason };
  return { type: "ACCESS", name: need, start: at, end: at, ...verdict, facts, spans: [] };
}

function ofGate({ approvalId, openedAt, outcome }: AwaitedApproval, { end, isOpen }: ParentEnd): Span {
  const status = outcome?.status ?? (isOpen ? "pending" : "cancelled");
  return {
    type: "APPROVAL",
    name: "Wait for approval",
    start: openedAt,
    end: outcome?.at ?? end,
    error: ["approved", "pending"].includes(status) ? undefined : `The approval's status is ${status}.`,
    facts: { approval_id: approvalId, status, resolved_by: outcome?.by ?? undefined },
    spans: [],
  };
}

function ofCall(call: Call, parentEnd: ParentEnd): Span {
  const { id, name, gate, member, ruling, result, isError, stage, endedAt } = call;
  const inner = { ...parentEnd, end: endedAt ?? parentEnd.end };
  const unfinished = stage === "done" || parentEnd.isOpen ? undefined : CUT_OFF;
  return {
    type: "TOOL",
    name,
    start: Math.min(gate?.openedAt ?? Infinity, ruling?.at ?? call.createdAt),
    end: inner.end,
    input: call.arguments,
    ...(isError ? { error: result } : { output: result, error: unfinished }),
    facts: { tool_name: name, tool_call_id: id },
    spans: [ruling && ofRuling(ruling), gate && ofGate(gate, inner), member && ofTurn(member, inner)].filter(
      (span) => span !== undefined,
    ),
  };
}

/** What is new in a request: the message, or the results of the step before. The instructions are no part of a trace. */
function askedAfter({ input }: Turn, before: Step | undefined): string {
  return before ? before.calls.map(({ name, result = "" }) => `${name}: ${result}`).join("\n") : input;
}

function endingOf({ status, content }: Turn | WorkflowRun) {
  if (status === "CANCELLED") return { output: content, error: "The run was cancelled." };
  return status === "ERROR" ? { error: content } : { output: content };
}

function ofTurn(turn: Turn, outer: ParentEnd): Span {
  const { type, id, name, title, steps, model, provider, askedAt, status } = turn;
  const parentEnd = { ...outer, end: turn.endedAt ?? outer.end };
  const request = { type: "LLM" as const, name: model ?? "model", spans: [] };
  const spans = steps.flatMap(({ text, calls, startedAt, endedAt, tokens }, n): Span[] => [
    {
      ...request,
      start: startedAt,
      end: endedAt,
      input: askedAfter(turn, steps[n - 1]),
      output: [text, ...calls.map((call) => `${call.name}(${call.arguments})`)].filter(Boolean).join("\n"),
      facts: { model, provider, input_tokens: tokens.input, output_tokens: tokens.output },
    },
    ...calls.map((call) => ofCall(call, parentEnd)),
  ]);
  if (askedAt !== undefined) {
    const error = status === "RUNNING" ? undefined : endingOf(turn).error;
    spans.push({
      ...request,
      start: askedAt,
      end: parentEnd.end,
      input: askedAfter(turn, steps.at(-1)),
      error,
      facts: { model, provider },
    });
  }
  return {
    type: type === "team" ? "TEAM" : "AGENT",
    name: `${title}.run`,
    start: turn.createdAt,
    end: parentEnd.end,
    input: turn.input,
    ...endingOf(turn),
    facts: { run_id: id, [`${type}_id`]: name, status },
    spans,
  };
}

function ofVisit(
  { graph }: WorkflowRun,
  { nodeId, input, output, status, startedAt, endedAt, turn, gate }: NodeRun,
  outer: ParentEnd,
): Span {
  const parentEnd = { ...outer, end: endedAt ?? outer.end };
  const node = graph.nodes.find(({ id }) => id === nodeId);
  return {
    type: "STEP",
    name: node ? labelOf(node) : nodeId,
    start: startedAt,
    end: parentEnd.end,
    input,
    ...(status === "ERROR" ? { error: output } : { output, error: status === "CANCELLED" ? CUT_OFF : undefined }),
    facts: { step_id: nodeId, status },
    spans: [gate && ofGate(gate, parentEnd), turn && ofTurn(turn, parentEnd)].filter((span) => span !== undefined),
  };
}

function ofFlow(flow: WorkflowRun, parentEnd: ParentEnd): Span {
  const { id, name, title, status } = flow;
  return {
    type: "WORKFLOW",
    name: `${title}.run`,
    start: flow.createdAt,
    end: parentEnd.end,
    input: flow.input,
    ...endingOf(flow),
    facts: { run_id: id, workflow_id: name, status },
    spans: flow.visits.map((visit) => ofVisit(flow, visit, parentEnd)),
  };
}

/** A run as a tree. What has not ended yet reaches to `now`. */
export function spanTree({ root, rulings }: RunState, now: number): Span {
  const parentEnd = { end: root.endedAt ?? now, isOpen: isUnfinished(root) };
  const span = root.type === "workflow" ? ofFlow(root, parentEnd) : ofTurn(root, parentEnd);
  return { ...span, spans: [...rulings.map(ofRuling), ...span.spans].sort((one, other) => one.start - other.start) };
}
