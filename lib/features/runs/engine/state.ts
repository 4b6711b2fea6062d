import type { Voice } from "@/lib/features/agents/definitions/configs";
import type { Graph } from "@/lib/features/agents/workflows/graph";
import { noTokens, type Tokens } from "@/lib/features/models/backends/tokens";
import type { Standing } from "@/lib/guard/credentials/stored-caller";
import type { RunStatus } from "@/lib/platform/generated/client";

// What is stored in a run's row. It is plain JSON, and holds all that another replica needs to go on from a checkpoint.

export interface RunState {
  readonly root: Turn | Flow;
  /** Whoever started or continued it. Each of them must still be allowed to. */
  callers: Standing[];
  /** What let the caller in. A guest, from another org, gets an agent without its tools. */
  readonly admittedBy: "scope" | "visibility" | "guest";
  readonly withHistory: boolean;
  readonly metadata: Record<string, unknown> | undefined;
  /** Of the latest start or continuation. */
  isBackground: boolean;
  /** How often a replica has died under it. */
  recoveries: number;
  /** Why each caller was let in, and the refusal that stopped the run, if one did. */
  readonly rulings: Ruling[];
}

/** An access decision, as a trace shows it. */
export interface Ruling {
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

/** One request to the model, and its answer. */
export interface Step {
  readonly text: string;
  readonly calls: Call[];
  readonly startedAt: number;
  readonly endedAt: number;
  readonly tokens: Tokens;
}

/** One model's work on one message: an agent's, or a team leader's. */
export interface Turn extends Activity {
  readonly type: "agent" | "team";
  readonly voice: Voice;
  readonly members: readonly string[];
  readonly seesAttachments: boolean;
  readonly steps: Step[];
  /** When the request that has no answer yet was made. */
  askedAt?: number;
  permissionsVersion?: number;
  model?: string;
  provider?: string;
}

/** An approval that part of a run waits for. */
export interface Gate {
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
  gate?: Gate & { readonly toolIdentity: string };
  /** For a delegation. */
  member?: Turn;
  ruling?: Ruling;
  endedAt?: number;
  result?: string;
  isError?: boolean;
}

/** One pass through one node of a workflow. */
export interface Visit {
  readonly nodeId: string;
  readonly input: string;
  readonly startedAt: number;
  endedAt?: number;
  status: RunStatus;
  output: string;
  turn?: Turn;
  gate?: Gate;
  /** No edge was taken from it, so its output is part of the workflow's. */
  isLast?: true;
}

export interface Flow extends Activity {
  readonly type: "workflow";
  readonly graph: Graph;
  readonly visits: Visit[];
  /** Outputs that have arrived at a node which has not started on them yet. */
  arrivals: { readonly nodeId: string; readonly text: string }[];
}

/** The activity's own turn, if it is one, and all those inside it. */
export function turnsIn(activity: Turn | Flow): Turn[] {
  if (activity.type === "workflow") return activity.visits.flatMap(({ turn }) => (turn ? turnsIn(turn) : []));
  return [activity, ...membersOf(activity).flatMap(turnsIn)];
}

export const callsOf = (turn: Turn): Call[] => turn.steps.flatMap(({ calls }) => calls);
export const membersOf = (turn: Turn): Turn[] => callsOf(turn).flatMap(({ member }) => member ?? []);
export const isUnfinished = ({ status }: { status: RunStatus }): boolean => status === "RUNNING" || status === "PAUSED";

export function tokensIn(activity: Turn | Flow): Tokens {
  const sum = noTokens();
  for (const { tokens } of turnsIn(activity).flatMap(({ steps }) => steps))
    for (const kind of Object.keys(sum) as (keyof Tokens)[]) sum[kind] += tokens[kind];
  return sum;
}

export function agentsAtWork(activity: Turn | Flow): string[] {
  return turnsIn(activity)
    .filter((turn) => turn.type === "agent" && isUnfinished(turn))
    .map(({ componentId }) => componentId);
}

/** The approvals whose verdict the run has not yet seen. */
export function openGates(activity: Turn | Flow): Gate[] {
  const ofNodes = activity.type === "workflow" ? activity.visits : [];
  return [...ofNodes, ...turnsIn(activity).flatMap(callsOf)].flatMap(({ gate }) => (gate && !gate.verdict ? gate : []));
}
