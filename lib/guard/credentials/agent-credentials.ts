// Finds the credentials that belong to some agents, among callers that a run or an approval has recorded.
import type { OrgReader } from "@/lib/platform/org-data";
import type { Actor } from "./principal";

interface RecordedCaller {
  readonly type: string;
  readonly id: string;
}

const idsOf = (rows: readonly { id: string }[]) => rows.map(({ id }) => id);

const among = (callers: readonly RecordedCaller[], type: Actor["type"]) => ({
  in: [...new Set(idsOf(callers.filter((caller) => caller.type === type)))],
});

/** The ids of those callers that are a token delegated from, through or to one of the agents. */
export async function delegatedThrough(
  db: OrgReader,
  agentIds: string[],
  callers: readonly RecordedCaller[],
): Promise<string[]> {
  const where = { id: among(callers, "delegated_token"), agentIds: { hasSome: agentIds } };
  return idsOf(await db.delegation.findMany({ where, select: { id: true } }));
}

/** The ids of those callers that are a key of one of the agents, or a token delegated through one. */
export async function credentialsOfAgents(
  db: OrgReader,
  agentIds: string[],
  callers: readonly RecordedCaller[],
): Promise<Set<string>> {
  const where = { id: among(callers, "agent_key"), agentId: { in: agentIds } };
  const keys = await db.agentKey.findMany({ where, select: { id: true } });
  return new Set([...idsOf(keys), ...(await delegatedThrough(db, agentIds, callers))]);
}

/** The names of the agents that a delegated token has passed through. Empty for any other caller. */
export async function agentsBehind(db: OrgReader, caller: RecordedCaller): Promise<string[]> {
  if (caller.type !== "delegated_token") return [];
  const delegation = await db.delegation.findFirst({ where: { id: caller.id }, select: { agentIds: true } });
  const agents = await db.agent.findMany({ where: { id: { in: delegation?.agentIds ?? [] } }, select: { name: true } });
  return agents.map(({ name }) => name);
}
