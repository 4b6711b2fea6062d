import type { Item } from "@/components/api/client";
import { textOf } from "@/components/api/remote-text";
import type { AgnoRun } from "./remote/agno-run";

type Stored = Item<"GET /sessions/:id/runs">;
type StoredFlow = Extract<Stored, { workflow_id: string }>;
type StoredTurn = Omit<StoredFlow["step_executor_runs"][number], "created_at" | "content" | "content_type"> &
  Pick<Stored, "content">;
export type Tool = StoredTurn["tools"][number];
export type RunStatus = Stored["status"];

/** What a model said, or a call that it made. */
export type Part = string | Tool;

interface Step {
  readonly nodeId: string;
  readonly name: string;
  readonly status: RunStatus;
  /** An approval node has none. */
  readonly turnId?: string | undefined;
}

/** One shape for a run that is streaming and for one that was stored. */
export interface Run {
  readonly id: string;
  readonly sessionId: string;
  readonly userId: string | null;
  readonly createdAt: string;
  readonly input: string;
  readonly status: RunStatus;
  /** The answer, or the error. */
  readonly content: string;
  readonly tokens: { readonly input: number; readonly output: number };
  /** By run id: the run's own turn, and those of its members and steps. */
  readonly turns: Readonly<Partial<Record<string, readonly Part[]>>>;
  /** By the order in which they began. */
  readonly steps: Readonly<Record<number, Step>>;
  readonly waiting: readonly { approvalId: string; name: string }[];
  /** As a remote instance stores it, which wants parts of it back to continue it. */
  readonly agno?: AgnoRun;
  /** The API tells neither of these afterwards, so they are known only to the page that saw the run. */
  readonly seen?: { readonly files: readonly string[]; readonly edgeIds: readonly string[] } | undefined;
}

function partsOf({ messages, tools, content, status }: StoredTurn): Part[] {
  const calls = [...tools];
  const said = messages.filter(({ role }) => role === "assistant");
  const parts = said.flatMap((message) => [message.content, ...calls.splice(0, message.tool_calls?.length ?? 0)]);
  // Text that was cut short, or is still coming, is in no message yet.
  const isUnsaid = (status === "CANCELLED" || status === "RUNNING") && content !== said.at(-1)?.content;
  return [...parts, isUnsaid ? textOf(content) : ""].filter((part) => part !== "");
}

function stepsOf({ step_results: ended, step_requirements: paused }: StoredFlow): Run["steps"] {
  const steps: Record<number, Step> = {};
  for (const step of paused)
    steps[step.step_index] = {
      nodeId: step.step_id,
      name: step.step_name,
      status: "PAUSED",
      turnId: step.executor_run_id,
    };
  let index = 0;
  for (const step of ended) {
    while (index in steps) index++;
    steps[index] = { nodeId: step.step_id, name: step.step_name, status: step.status, turnId: step.step_run_id };
  }
  return steps;
}

function waitingIn(stored: Stored): Run["waiting"] {
  const calls = (requirements: StoredTurn["requirements"] = []) =>
    requirements.map(({ id, tool_execution: tool }) => ({ approvalId: id, name: tool.tool_name }));
  if ("requirements" in stored) return calls(stored.requirements);
  return stored.step_requirements.flatMap((step) =>
    step.approval_id ? { approvalId: step.approval_id, name: step.step_name } : calls(step.executor_requirements),
  );
}

export function runOf(stored: Stored): Run {
  const isFlow = "workflow_id" in stored;
  const leading: StoredTurn[] = isFlow ? stored.step_executor_runs : [stored];
  const turns = leading.flatMap((turn) => [turn, ...(turn.member_responses ?? [])]);
  return {
    id: stored.run_id,
    sessionId: stored.session_id,
    userId: stored.user_id,
    createdAt: stored.created_at,
    input: stored.run_input,
    status: stored.status,
    content: textOf(stored.content),
    tokens: { input: stored.metrics.input_tokens, output: stored.metrics.output_tokens },
    turns: Object.fromEntries(turns.map((turn) => [turn.run_id, partsOf(turn)])),
    steps: isFlow ? stepsOf(stored) : {},
    waiting: waitingIn(stored),
  };
}

export const isOpen = ({ status }: Run) => status === "RUNNING" || status === "PAUSED";
