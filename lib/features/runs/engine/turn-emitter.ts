import { toolView } from "../turn-views";
import type { Execution } from "./execution";
import type { Call, WorkflowRun, Turn } from "./state";

/** Where in a workflow something happens. */
export interface StepPosition {
  readonly workflow_run_id: string;
  readonly step_id: string;
  readonly step_name: string;
  readonly step_index: number;
}

export function identityFields({ type, id, name, title, parentId }: Turn | WorkflowRun) {
  return { run_id: id, [`${type}_id`]: name, [`${type}_name`]: title, parent_run_id: parentId };
}

/** A running turn, which emits AgentOS's events. The names of a team's events start with `Team`. */
export class TurnEmitter {
  constructor(
    readonly execution: Execution,
    readonly turn: Turn,
    readonly place?: StepPosition,
  ) {}

  get isRoot(): boolean {
    return this.turn === this.execution.state.root;
  }

  emit(event: string, fields: object = {}): void {
    const { execution, turn, place } = this;
    const prefix = turn.type === "team" && event !== "CustomEvent" ? "Team" : "";
    if (execution.hasEvents) execution.emit({ event: prefix + event, ...identityFields(turn), ...place, ...fields });
  }

  callStarted(call: Call): void {
    this.emit("ToolCallStarted", { tool: toolView(call) });
  }

  /** Clients close a call on `ToolCallCompleted`, so a failed one gets that too. */
  finishCall(call: Call, result: string, isError: boolean): void {
    Object.assign(call, {
      stage: "done",
      result,
      isError,
      endedAt: this.execution.platform.clock(),
    } satisfies Partial<Call>);
    const tool = toolView(call);
    this.emit("ToolCallCompleted", { tool, content: result });
    if (isError) this.emit("ToolCallError", { tool, error: result });
  }
}
