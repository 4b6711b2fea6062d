import { textOf } from "@/components/api/remote-text";
import type { Part, Run, RunStatus, Tool } from "../run";

export type AgnoTool = Omit<Tool, "tool_args"> & { tool_args: Tool["tool_args"] | null; approval_id?: string | null };

export interface Requirement {
  tool_execution?: AgnoTool | null;
}

interface StepRequirement {
  step_id: string;
  step_name?: string | null;
  requires_confirmation?: boolean | null;
  confirmation_message?: string | null;
  confirmed?: boolean | null;
  executor_requirements?: Requirement[] | null;
}

interface Tokens {
  input_tokens?: number;
  output_tokens?: number;
  steps?: Record<string, { metrics?: Tokens | null }>;
}

/** A run as Agno stores it. Which fields it has depends on its kind, and on the route. */
export interface AgnoRun {
  run_id: string;
  parent_run_id?: string | null;
  user_id?: string | null;
  created_at: string;
  run_input?: string | null;
  status?: RunStatus | null;
  content?: unknown;
  metrics?: Tokens | null;
  messages?: { role: string; content?: unknown; tool_calls?: { id: string }[] | null; from_history?: boolean }[] | null;
  tools?: AgnoTool[] | null;
  requirements?: Requirement[] | null;
  member_responses?: AgnoRun[] | null;
  step_executor_runs?: AgnoRun[] | null;
  step_results?: { step_id?: string; step_name?: string; step_run_id?: string; success?: boolean }[] | null;
  step_requirements?: StepRequirement[] | null;
}

export const toolOf = (tool: AgnoTool): Tool => ({ ...tool, tool_args: tool.tool_args ?? {} });

function partsOf({ messages, tools, content, status, step_results: steps }: AgnoRun): Part[] {
  const said = (messages ?? []).filter(({ role, from_history: isOld }) => role === "assistant" && !isOld);
  const calls = (tools ?? []).map(toolOf);
  const parts = said.flatMap((message) => [
    textOf(message.content),
    ...calls.filter((call) => message.tool_calls?.some(({ id }) => id === call.tool_call_id)),
  ]);
  // An agent can be told to store no messages.
  const isUnsaid = said.length === 0 && !steps?.length && status === "COMPLETED";
  return (isUnsaid ? [...calls, textOf(content)] : parts).filter((part) => part !== "");
}

const withMembers = (run: AgnoRun): AgnoRun[] => [
  run,
  ...[...(run.member_responses ?? []), ...(run.step_executor_runs ?? [])].flatMap(withMembers),
];

function tokensOf(metrics: Tokens | null | undefined, field: "input_tokens" | "output_tokens"): number {
  const steps = Object.values(metrics?.steps ?? {});
  return metrics?.[field] ?? steps.reduce((sum, step) => sum + tokensOf(step.metrics, field), 0);
}

/** A workflow keeps the requirements of its earlier pauses, and the last is the one that holds it. */
export const pausedStep = (run: AgnoRun) => (run.status === "PAUSED" ? run.step_requirements?.at(-1) : undefined);

/** The calls of a paused run that need a confirmation. */
export function heldCalls(run: AgnoRun): AgnoTool[] {
  const requirements = pausedStep(run)?.executor_requirements ?? run.requirements;
  const calls = requirements?.flatMap(({ tool_execution: tool }) => tool ?? []) ?? run.tools ?? [];
  return run.status === "PAUSED"
    ? calls.filter((tool) => tool.requires_confirmation && typeof tool.confirmed !== "boolean")
    : [];
}

function stepsOf(run: AgnoRun): Run["steps"] {
  const ended = (run.step_results ?? []).map((step) => ({
    nodeId: step.step_id ?? "",
    name: step.step_name ?? "Step",
    status: step.success === false ? ("ERROR" as const) : ("COMPLETED" as const),
    turnId: step.step_run_id,
  }));
  const paused = pausedStep(run);
  const held = paused ? [{ nodeId: paused.step_id, name: paused.step_name ?? "Step", status: "PAUSED" as const }] : [];
  return Object.fromEntries([...ended, ...held].entries());
}

/** `others` are the session's runs, among which a team's members have their own. */
export function runOfAgno(run: AgnoRun, sessionId: string, others: AgnoRun[] = []): Run {
  const turns = [...others.filter(({ parent_run_id: parent }) => parent), ...withMembers(run)];
  const members = others.filter(({ parent_run_id: parent }) => parent === run.run_id);
  const held = run.status === "PAUSED" ? [run, ...members].flatMap(heldCalls) : [];
  const approvals = new Map(held.map((tool) => [tool.approval_id, tool.tool_name]));
  return {
    id: run.run_id,
    sessionId,
    userId: run.user_id ?? null,
    createdAt: run.created_at,
    input: run.run_input ?? "",
    // A background run is stored as pending until it has begun.
    status: run.status === "PENDING" ? "RUNNING" : (run.status ?? "COMPLETED"),
    content: textOf(run.content),
    tokens: { input: tokensOf(run.metrics, "input_tokens"), output: tokensOf(run.metrics, "output_tokens") },
    turns: Object.fromEntries(turns.map((turn) => [turn.run_id, partsOf(turn)])),
    steps: stepsOf(run),
    waiting: [...approvals].flatMap(([approvalId, name]) => (approvalId ? { approvalId, name } : [])),
    agno: run,
  };
}
