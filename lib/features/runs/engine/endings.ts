import type { RunStatus } from "@/lib/platform/generated/client";
import { structuredContentOf, turnOutput } from "../turn-views";
import { flowOutput } from "../workflow-views";
import type { RunEvent } from "./execution";
import { callsOf, isUnfinished, turnsIn, type RunState, type WorkflowRun, type Turn } from "./state";
import { identityFields } from "./turn-emitter";

export const UNKNOWN_OUTCOME =
  "This call was cut off while it was under way. Its outcome is unknown, and it was not repeated.";

/** Ends whatever is unfinished in a run that was stopped from outside. A cancelled one keeps its text so far. */
export function cutShort(
  root: Turn | WorkflowRun,
  status: Extract<RunStatus, "CANCELLED" | "ERROR">,
  why: string,
): void {
  const turns = turnsIn(root);
  const cutOff = turns.flatMap(callsOf).filter(({ stage }) => stage === "sent");
  for (const call of cutOff) Object.assign(call, { stage: "done", result: UNKNOWN_OUTCOME, isError: true });
  for (const part of [...turns, ...(root.type === "workflow" ? root.visits : [])].filter(isUnfinished))
    part.status = "CANCELLED";
  for (const step of turns.flatMap(({ steps }) => steps)) delete step.reasoning;
  root.status = status;
  const unknown = cutOff.map(({ name }) => `The outcome of the call to ${name} is unknown.`);
  if (status === "ERROR" || root.content === "") root.content = [why, ...unknown].join(" ");
}

/** The events that report a pause or an end. */
export function endEvents(activity: Turn | WorkflowRun, reason: string | null = null): RunEvent[] {
  const { status, content } = activity;
  const event = (name: string, fields: object) => ({ event: name, ...identityFields(activity), ...fields });
  if (activity.type === "workflow") {
    if (status === "ERROR") return [event("WorkflowError", { error: content })];
    if (status === "CANCELLED") return [event("WorkflowCancelled", { reason })];
    return [
      event(status === "PAUSED" ? "WorkflowPaused" : "WorkflowCompleted", {
        ...flowOutput(activity),
        created_at: undefined,
      }),
    ];
  }
  const prefix = activity.type === "team" ? "TeamRun" : "Run";
  const { requirements, metrics, member_responses, finish_reason, dropped_history, ignored_settings } =
    turnOutput(activity);
  if (status === "ERROR") return [event(`${prefix}Error`, { content, finish_reason, error_type: finish_reason })];
  if (status === "PAUSED")
    return [
      event(`${prefix}Paused`, { content, requirements, tools: requirements.map(({ tool_execution: tool }) => tool) }),
    ];
  const completed = event(`${prefix}Completed`, {
    content,
    content_type: "str",
    ...structuredContentOf(activity),
    metrics,
    member_responses,
    dropped_history,
    ignored_settings,
    status,
  });
  return status === "CANCELLED" ? [event(`${prefix}Cancelled`, { reason }), completed] : [completed];
}

/** The events with which a whole run pauses or ends. */
export function lastEvents({ root, ignoredFields }: RunState, reason: string | null): RunEvent[] {
  return endEvents(root, reason).map((event) => ({ ...event, ignored_fields: ignoredFields }));
}

/** Drops what only a model was to see, which is large or may be private, from a run that has ended. */
export function dropModelInputs(state: RunState): void {
  state.options = undefined;
  for (const call of turnsIn(state.root).flatMap(callsOf)) call.images = undefined;
}
