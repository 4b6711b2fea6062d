import { liveDelegationsAt, unendedAt } from "@/lib/features/agents/delegations/live";
import { whereStatus } from "@/lib/features/approvals/temporary-access/view";
import { liveAt } from "@/lib/features/shared/live-keys";
import { credentialsOfAgents } from "@/lib/guard/credentials/agent-credentials";
import type { OneCaller } from "@/lib/guard/credentials/stored-caller";
import type { Org } from "@/lib/guard/org";
import type { Agent, Prisma } from "@/lib/platform/generated/client";
import { parseRunState } from "../engine/state";

// What a kill ends. The preview and the kill itself both ask here, which is why they agree.

const idsOf = (rows: readonly { id: string }[]) => rows.map(({ id }) => id);

/** The agent, then those that hold delegations from it, then those that hold one from any of these, and so on. */
export async function withDelegates({ db, now }: Org, agent: Agent): Promise<Agent[]> {
  const agents = [agent];
  for (let parents = [agent]; parents.length > 0; agents.push(...parents)) {
    const held = { ...unendedAt(now), parentAgentId: { in: idsOf(parents) } };
    parents = await db.agent.findMany({
      where: { id: { notIn: idsOf(agents) }, delegations: { some: held } },
      orderBy: { name: "asc" },
    });
  }
  return agents;
}

export async function affectedByKill(org: Org, agents: readonly Agent[]) {
  const { db, now } = org;
  const ids = idsOf(agents);
  const ofAgents = { agentId: { in: ids } };
  const select = { id: true };
  const runs = await runsOf(org, agents);
  const grants = { ...whereStatus("active", now), key: ofAgents };
  const delegations = { ...liveDelegationsAt(now), agentIds: { hasSome: ids } };
  return {
    keys: idsOf(await db.agentKey.findMany({ where: { ...ofAgents, ...liveAt(now) }, select })),
    runs,
    approvals: await approvalsOf(org, ids, runs),
    grants: idsOf(await db.grant.findMany({ where: grants, select })),
    delegations: idsOf(await db.delegation.findMany({ where: delegations, select })),
  };
}

export function countAffected({
  keys,
  runs,
  approvals,
  grants,
  delegations,
}: Awaited<ReturnType<typeof affectedByKill>>) {
  return {
    keys: keys.length,
    runs: runs.length,
    approvals: approvals.length,
    grants: grants.length,
    delegations: delegations.length,
  };
}

/**
 * The agents' own unfinished runs, those in which they are an active member, and those that their credentials started
 * or continued.
 */
async function runsOf(org: Org, agents: readonly Agent[]): Promise<string[]> {
  const ids = idsOf(agents);
  const unfinished: Prisma.RunWhereInput = { status: { in: ["RUNNING", "PAUSED"] } };
  const names = agents.map(({ name }) => name);
  const atWork = await org.db.run.findMany({
    where: { ...unfinished, OR: [{ type: "agent", componentName: { in: names } }, { agentIds: { hasSome: ids } }] },
    select: { id: true },
  });

  const callers = await callersOfUnfinishedRuns(org, unfinished);
  const actors = callers.map(({ actor }) => actor);
  const theirs = await credentialsOfAgents(org.db, ids, actors);
  const started = callers.filter(({ actor, agentId = "" }) => theirs.has(actor.id) || ids.includes(agentId));
  return [...new Set([...idsOf(atWork), ...started.map(({ runId }) => runId)])];
}

const STATES_AT_ONCE = 100;

/** Only a run's state says who started it, and a state can be large. Those with no agent among their callers are not read. */
async function callersOfUnfinishedRuns({ db }: Org, unfinished: Prisma.RunWhereInput) {
  const callers: (OneCaller & { runId: string })[] = [];
  for (let after: string | undefined; ;) {
    const runs = await db.run.findMany({
      where: { ...unfinished, state: { contains: '"agentId":' }, ...(after && { id: { gt: after } }) },
      select: { id: true, state: true },
      orderBy: { id: "asc" },
      take: STATES_AT_ONCE,
    });
    for (const { id: runId, state } of runs) {
      const storedCallers = parseRunState(state).callers.flatMap((one) => [one, one.alongWith ?? []].flat());
      callers.push(...storedCallers.map((storedCaller) => ({ ...storedCaller, runId })));
    }
    if (runs.length < STATES_AT_ONCE) return callers;
    after = runs.at(-1)?.id;
  }
}

/** Pending, or approved and not yet used. An approved request for a scope has had its effect, which is its grant. */
async function approvalsOf(org: Org, agentIds: string[], runIds: string[]): Promise<string[]> {
  const open = await org.db.approval.findMany({
    where: {
      expiresAt: { gt: org.now },
      OR: [{ status: "pending" }, { status: "approved", spentAt: null, grant: { is: null } }],
    },
    select: { id: true, agentId: true, runId: true, callerType: true, callerId: true },
  });
  const callers = open.map(({ callerType: type, callerId: id }) => ({ type, id }));
  const ending = new Set<string | null>([
    ...agentIds,
    ...runIds,
    ...(await credentialsOfAgents(org.db, agentIds, callers)),
  ]);
  return idsOf(open.filter(({ agentId, runId, callerId }) => [agentId, runId, callerId].some((id) => ending.has(id))));
}
