import { EventSourceParserStream } from "eventsource-parser/stream";
import { readJson } from "@/components/api/read-json";
import { textOf } from "@/components/api/remote-text";
import { toolOf, type AgnoTool } from "./remote/agno-run";
import type { Part, Run, RunStatus, Tool } from "./run";

export interface RunEvent {
  event: string;
  run_id: string;
  session_id?: string;
  parent_run_id?: string;
  /** Agno names a step's workflow here, and not as its parent. */
  workflow_run_id?: string;
  content?: unknown;
  error?: string;
  tool?: AgnoTool;
  input_tokens?: number;
  output_tokens?: number;
  step_id?: string;
  step_name?: string;
  /** Agno gives a nested step's as a path. */
  step_index?: number | number[];
  edge_ids?: string[];
}

export async function* eventsOf({ body }: Response): AsyncGenerator<RunEvent> {
  const reader = body?.pipeThrough(new TextDecoderStream()).pipeThrough(new EventSourceParserStream()).getReader();
  for (let next = await reader?.read(); next?.value; next = await reader?.read())
    yield readJson(next.value.data) as RunEvent;
}

const STEP_STATUSES: Partial<Record<string, RunStatus>> = {
  StepStarted: "RUNNING",
  StepContinued: "RUNNING",
  StepCompleted: "COMPLETED",
  StepPaused: "PAUSED",
  StepExecutorPaused: "PAUSED",
  StepError: "ERROR",
};

function withText(parts: readonly Part[], text: string): Part[] {
  const last = parts.at(-1);
  return typeof last === "string" ? parts.with(-1, last + text) : [...parts, text];
}

function withCall(parts: readonly Part[], tool: Tool): Part[] {
  // Some model servers use a call's id again, so only an unfinished call is matched.
  const at = parts.findIndex(
    (part) => typeof part !== "string" && part.tool_call_id === tool.tool_call_id && part.result === null,
  );
  return at === -1 ? [...parts, tool] : parts.with(at, tool);
}

function withStep(run: Run, event: RunEvent): Run {
  const { step_index: index, step_id: nodeId = "", step_name: name = "", edge_ids: edgeIds = [] } = event;
  if (typeof index !== "number") return run;
  const known = run.steps[index];
  const status = STEP_STATUSES[event.event] ?? known?.status ?? "RUNNING";
  const turnId = (event.parent_run_id ?? event.workflow_run_id) === run.id ? event.run_id : known?.turnId;
  const seen = { files: run.seen?.files ?? [], edgeIds: [...(run.seen?.edgeIds ?? []), ...edgeIds] };
  return { ...run, seen, steps: { ...run.steps, [index]: { nodeId, name, status, turnId } } };
}

/** How a run pauses or ends is not taken from here, but read from the stored run once its stream has closed. */
export function withEvent(before: Run, event: RunEvent): Run {
  const run = withStep(
    { ...before, id: before.id || event.run_id, sessionId: before.sessionId || (event.session_id ?? "") },
    event,
  );
  const parts = run.turns[event.run_id] ?? [];
  const withParts = (next: Part[]) => ({ ...run, turns: { ...run.turns, [event.run_id]: next } });
  switch (event.event.replace(/^Team/, "")) {
    case "RunContent":
      return withParts(withText(parts, textOf(event.content)));
    case "ToolCallStarted":
    case "ToolCallCompleted":
      return event.tool ? withParts(withCall(parts, toolOf(event.tool))) : run;
    case "ModelRequestCompleted":
      return {
        ...run,
        tokens: {
          input: run.tokens.input + (event.input_tokens ?? 0),
          output: run.tokens.output + (event.output_tokens ?? 0),
        },
      };
    default:
      return run;
  }
}
