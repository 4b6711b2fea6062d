import type { ModelSettings } from "@/lib/features/agents/definitions/configs";
import type { Graph } from "@/lib/features/agents/workflows/graph";
import type { ReasoningState } from "@/lib/features/models/backends/reasoning";
import { noTokens, type Tokens } from "@/lib/features/models/backends/tokens";
import { parseStoredCaller, type StoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { CountPlace } from "@/lib/guard/decision-log";
import { tagsOf } from "@/lib/guard/hidden-data";
import type { RunStatus } from "@/lib/platform/generated/client";
import type { RunOptions } from "../options/options";

// What is stored in a run's row. It is plain JSON, and holds all that another replica needs to go on from a checkpoint.
// Released versions have stored these fields, so renaming one takes a migration of every run's state.

export interface RunState {
  readonly root: Turn | WorkflowRun;
  /** Whoever started or continued it. Each of them must still be allowed to. */
  callers: StoredCaller[];
  /** What let the caller in. A guest, from another org, gets an agent without its tools. */
  readonly admittedBy: "scope" | "visibility" | "guest";
  readonly withHistory: boolean;
  readonly metadata: Record<string, unknown> | undefined;
  /** Dropped when the run ends. */
  options?: RunOptions | undefined;
  /** The fields of its requests that had no effect. */
  readonly ignoredFields?: string[] | undefined;
  /** Of the latest start or continuation. */
  isBackground: boolean;
  /** How many replicas have died while executing it. */
  recoveries: number;
  /** Why each caller was let in, and the refusal that stopped the run, if one did. */
  readonly rulings: TracedDecision[];
}

/** An access decision, as a trace shows it. */
export interface TracedDecision {
  readonly at: number;
  readonly who: string;
  readonly need: string;
  readonly allowed: boolean;
  readonly reason: string;
}

/** An agent, team or workflow as it was when its run began. Only rights are read afresh. */
export interface Definition {
  readonly componentId: string;
  readonly name: string;
  readonly title: string;
  /** The ids of the members that it may use. */
  readonly uses: readonly string[];
}

interface Activity extends Definition {
  readonly id: string;
  readonly parentId: string | undefined;
  readonly input: string;
  readonly createdAt: number;
  status: RunStatus;
  content: string;
  /** Spent at work, without pauses. */
  seconds: number;
  hasStarted?: true;
  endedAt?: number;
}

export type CutOff = "length" | "content_filter" | "refusal" | "error";

/** One request to the model, and its answer. */
export interface Step {
  readonly text: string;
  readonly calls: Call[];
  readonly startedAt: number;
  readonly endedAt: number;
  readonly tokens: Tokens;
  /** Why the model stopped, if that was before its answer was whole. The step then has no calls, and fails its turn. */
  readonly cutOff?: CutOff | undefined;
  /** What the provider wants back with these calls. It is never shown, and is dropped when the turn ends. */
  reasoning?: ReasoningState;
}

/** One model's work on one message: an agent's, or a team leader's. */
export interface Turn extends Activity {
  readonly type: "agent" | "team";
  /** The model, its instructions and its limits. */
  readonly voice: ModelSettings;
  readonly members: readonly string[];
  readonly seesAttachments: boolean;
  readonly steps: Step[];
  /** When the request that has no answer yet was made. */
  askedAt?: number;
  permissionsVersion?: number;
  model?: string;
  provider?: string;
  /** Set once its content is JSON that fits the run's output schema. */
  contentType?: string;
  /** How many of the session's earlier messages, from the oldest, did not fit the model's window. */
  droppedHistory?: number;
  /** Those of its settings that its model does not take. */
  ignoredSettings?: string[];
}

export interface ToolImage {
  readonly mediaType: string;
  readonly base64: string;
}

/** An approval that part of a run waits for. */
export interface AwaitedApproval {
  readonly approvalId: string;
  readonly openedAt: number;
  verdict?: "approved" | "refused";
  outcome?: { readonly at: number; readonly status: string; readonly by: string | null };
}

export interface Call {
  /** The model's own. */
  readonly id: string;
  readonly name: string;
  /** Canonical JSON. */
  readonly arguments: string;
  readonly createdAt: number;
  /** `sent` is stored before the call goes out, so a call that is found in it after a crash is never sent again. */
  stage: "new" | "waiting" | "sent" | "done";
  gate?: AwaitedApproval & { readonly toolIdentity: string };
  /** For a delegation. */
  member?: Turn;
  /** Set with `sent` unless the tool only reads, and cleared if the call is known not to have run. */
  mayHaveEffect?: boolean;
  ruling?: TracedDecision;
  /** Where the decision log has it, so that its end can be added there. */
  counted?: CountPlace;
  endedAt?: number;
  result?: string;
  /** For the model alone. They are dropped when the run ends. */
  images?: ToolImage[] | undefined;
  isError?: boolean;
}

/** One pass through one node of a workflow. */
export interface NodeRun {
  readonly nodeId: string;
  readonly input: string;
  readonly startedAt: number;
  endedAt?: number;
  status: RunStatus;
  output: string;
  turn?: Turn;
  gate?: AwaitedApproval;
  /** No edge was taken from it, so its output is part of the workflow's. */
  isLast?: true;
}

export interface WorkflowRun extends Activity {
  readonly type: "workflow";
  readonly graph: Graph;
  readonly visits: NodeRun[];
  /** Outputs that have arrived at a node which has not started on them yet. */
  arrivals: { readonly nodeId: string; readonly text: string }[];
}

/** The callers are parsed, since access rests on them. The rest was written by the engine, and is trusted. */
export function parseRunState(json: string): RunState {
  const state = JSON.parse(json) as RunState;
  return { ...state, callers: state.callers.map(parseStoredCaller) };
}

/** The activity's own turn, if it is one, and all those inside it. */
export function turnsIn(activity: Turn | WorkflowRun): Turn[] {
  if (activity.type === "workflow") return activity.visits.flatMap(({ turn }) => (turn ? turnsIn(turn) : []));
  return [activity, ...membersOf(activity).flatMap(turnsIn)];
}

export const callsOf = (turn: Turn): Call[] => turn.steps.flatMap(({ calls }) => calls);
export const membersOf = (turn: Turn): Turn[] => callsOf(turn).flatMap(({ member }) => member ?? []);
export const isUnfinished = ({ status }: { status: RunStatus }): boolean => status === "RUNNING" || status === "PAUSED";

export function tokensIn(activity: Turn | WorkflowRun): Tokens {
  const sum = noTokens();
  for (const { tokens } of turnsIn(activity).flatMap(({ steps }) => steps))
    for (const kind of Object.keys(sum) as (keyof Tokens)[]) sum[kind] += tokens[kind];
  return sum;
}

export function activeAgentIds(activity: Turn | WorkflowRun): string[] {
  return turnsIn(activity)
    .filter((turn) => turn.type === "agent" && isUnfinished(turn))
    .map(({ componentId }) => componentId);
}

export function gatesIn(activity: Turn | WorkflowRun): AwaitedApproval[] {
  const ofNodes = activity.type === "workflow" ? activity.visits : [];
  return [...ofNodes, ...turnsIn(activity).flatMap(callsOf)].flatMap(({ gate }) => gate ?? []);
}

/** The approvals whose verdict the run has not yet seen. */
export const unresolvedApprovals = (activity: Turn | WorkflowRun) =>
  gatesIn(activity).filter(({ verdict }) => !verdict);

/** The run's own agent, team or workflow, and each one that has had a turn in it so far. */
export const tagsIn = (root: Turn | WorkflowRun): string[] => tagsOf([root, ...turnsIn(root)]);
