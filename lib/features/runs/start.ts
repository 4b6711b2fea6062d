import { resolveAgentName } from "@/lib/features/agents/agents";
import { checkMembers, getComponent } from "@/lib/features/agents/definitions/definitions";
import { configAt } from "@/lib/features/agents/definitions/versions";
import { assertMayRunGraph } from "@/lib/features/agents/guardrails/workflows";
import { agentPolicyOf, type AgentPolicy } from "@/lib/features/agents/tool-access/toolbox";
import { backendsOf, chooseBackend } from "@/lib/features/models/backends/backends";
import { findSpentBudget } from "@/lib/features/models/billing/budgets";
import { claimedSessionOf, endUserIdOf, ownData } from "@/lib/guard/credentials/end-user";
import { rotatedFromIdOf } from "@/lib/guard/credentials/load-stored-caller";
import { peopleBehind } from "@/lib/guard/credentials/people";
import { isPerson, type Principal } from "@/lib/guard/credentials/principal";
import { toStoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { Caller } from "@/lib/guard/guard";
import { hidesAnyOf } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { enforceNeed, forbidden } from "@/lib/guard/refusal";
import { ApiError, invalid, notFound } from "@/lib/platform/api-error";
import type { ComponentType, Run } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";
import { engineOf, type LiveRun } from "./engine/engine";
import { agentTurn, teamTurn, workflowFlow, type Task } from "./engine/initial-state";
import { parseRunState, type RunState, type Turn, type WorkflowRun } from "./engine/state";
import { openRun, takePaused, type NewRun } from "./engine/store";

export interface RunMode {
  readonly stream: boolean;
  readonly background: boolean;
}

function unpublished(type: ComponentType, name: string): ApiError {
  return new ApiError(
    "conflict",
    `The ${type} ${name} has only drafts. Publish one with PATCH /components/${name}/configs/{version}.`,
  );
}

export function assertRunnable({ agent }: AgentPolicy, version?: number): void {
  if (agent.revoked) throw forbidden(`The agent ${agent.name} was revoked.`);
  if (agent.component?.currentVersion === null && version === undefined) throw unpublished("agent", agent.name);
}

/** What a run begins as. An agent of any version has its present tools, and another version's members are checked anew. */
export async function initialRootOf(
  platform: Platform,
  org: Org,
  epoch: string,
  type: ComponentType,
  id: string,
  task: Task,
  version: number | undefined,
): Promise<Turn | WorkflowRun> {
  if (type === "agent") {
    const name = await resolveAgentName(org.db, id);
    const policy = name === undefined ? undefined : await agentPolicyOf(platform, org.id, epoch, name);
    if (!policy) throw notFound("Agent");
    assertRunnable(policy, version);
    const voice =
      version === undefined ? undefined : await configAt(org, await getComponent(org.db, type, id), version);
    return agentTurn(policy.agent, task, voice);
  }
  const at = async <T extends "team" | "workflow">(kind: T) => {
    const component = await getComponent(org.db, kind, id);
    if (component.currentVersion === null && version === undefined) throw unpublished(kind, component.name);
    const config = await configAt(org, component, version);
    return config === component.config
      ? component
      : { ...component, config, uses: await checkMembers(org.db, config, component, (need) => enforceNeed(org, need)) };
  };
  if (type === "team") return teamTurn(await at(type), task);
  const workflow = await at(type);
  if (version !== undefined) await assertMayRunGraph(org, workflow.name, workflow.config);
  const flow = workflowFlow(workflow, task);
  if (flow.arrivals.length === 0) throw new ApiError("conflict", `The workflow ${flow.name} has no nodes yet.`);
  return flow;
}

export async function assertHasBackend(
  platform: Platform,
  orgId: string,
  epoch: string,
  root: Turn | WorkflowRun,
): Promise<void> {
  if (root.type === "workflow" && root.graph.nodes.every(({ node_type: type }) => type === "approval")) return;
  const backends = await backendsOf(platform, orgId, epoch);
  const backend = chooseBackend(backends, root.type === "workflow" ? null : root.voice.backend);
  if (typeof backend === "string") throw new ApiError("conflict", backend);
}

/** A token's own claims replace what the form says. A member who names no user is the user. */
export function sessionOwnerOf(
  caller: Principal,
  asked: { user_id?: string | null | undefined; session_id?: string | null | undefined },
) {
  const named = endUserIdOf(caller) ?? asked.user_id ?? null;
  const joins: NewRun["joins"] = ownData(caller).userId ? "own" : named === null ? "any" : "own or unowned";
  const sessionId = claimedSessionOf(caller) ?? asked.session_id ?? undefined;
  return { userId: named ?? (isPerson(caller) ? caller.member.id : null), joins, sessionId };
}

export type RunStart = Omit<NewRun, "state"> &
  Pick<RunState, "root" | "admittedBy" | "withHistory" | "metadata" | "options" | "ignoredFields"> & {
    /** Of the run's org, if that is not the caller's. */
    readonly epoch?: string;
  };

export async function startRun(
  platform: Platform,
  caller: Caller,
  start: RunStart,
  { stream, background }: RunMode,
): Promise<LiveRun> {
  const { root, admittedBy, withHistory, metadata, options, ignoredFields, epoch = caller.epoch, ...opening } = start;
  const engine = engineOf(platform);
  engine.assertRoom(opening.orgId);
  const spent = await findSpentBudget(platform, opening.orgId, epoch, root);
  if (spent) throw new ApiError("budget_exceeded", spent);
  const state = {
    root,
    admittedBy,
    withHistory,
    metadata,
    options,
    ignoredFields,
    callers: [toStoredCaller(caller.principal)],
    isBackground: background,
    recoveries: 0,
    rulings: [],
  };
  const run = await openRun(platform, caller.principal, { ...opening, state });
  if (run) {
    const live = engine.launch(run, stream || background, caller);
    live.execution.meter("run", root);
    return live;
  }

  throw await whyNotOpened(platform, caller.principal, opening);
}

async function whyNotOpened(
  platform: Platform,
  caller: Principal,
  { orgId, sessionId: id, userId, joins }: Omit<NewRun, "state">,
): Promise<ApiError> {
  const session = await orgData(platform, orgId).session.findFirst({ where: { id } });
  if (!session) return notFound("Session");
  const isHiddenFromCaller = hidesAnyOf(caller, session.components) && session.soleCallerId !== caller.actor.id;
  if (isHiddenFromCaller) return notFound("Session");
  if (session.userId !== userId) {
    if (joins === "own" || (joins === "own or unowned" && session.userId !== null)) return notFound("Session");
    if (joins === "any" && session.openedByEndUser)
      return new ApiError(
        "conflict",
        "An end user opened this session, and could read this run. Send their user_id if it is meant for them, or use another session_id.",
      );
  }
  return invalid("session_id", "names a session of another agent, team or workflow");
}

/** Whoever continues a run joins its callers. A key takes the place of the one that it was rotated from. */
export async function continueRun(
  platform: Platform,
  caller: Caller,
  paused: Pick<Run, "id" | "orgId" | "state">,
  { stream, background }: RunMode,
  ignoredFields?: string[],
): Promise<LiveRun> {
  const engine = engineOf(platform);
  engine.assertRoom(paused.orgId);
  const state = parseRunState(paused.state);
  const joining = toStoredCaller(caller.principal);
  const replacedId = await rotatedFromIdOf(orgData(platform, joining.orgId), joining);
  const at = state.callers.findIndex(({ actor }) => actor.id === joining.actor.id || actor.id === replacedId);
  // The first caller is who started the work, and stays first.
  const earlier = state.callers[at];
  const kept = earlier && { sponsorId: earlier.sponsorId, alongWith: earlier.alongWith, schedule: earlier.schedule };
  const callers = kept ? state.callers.with(at, { ...joining, ...kept }) : [...state.callers, joining];
  // Approvals are asked for in the first caller's name, so that one carries the people of all of them.
  const personIds = await peopleBehind(orgData(platform, paused.orgId), [...state.callers, joining]);
  const withPeople = callers.map((one, index) => (index === 0 ? { ...one, personIds } : one));
  const run = await takePaused(platform, paused, {
    ...state,
    callers: withPeople,
    isBackground: background,
    ...(ignoredFields && { ignoredFields }),
  });
  if (!run) throw new ApiError("conflict", "This run is already being continued.");
  return engine.launch(run, stream || background);
}
