import type { Person } from "@/lib/guard/credentials/principal";
import type { Org, OrgChange } from "@/lib/guard/org";
import { enforceNoDenialOf } from "@/lib/guard/refusal";
import { notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { Agent, Prisma } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { TRANSACTION, unconfinedDatabase, unconfinedTransaction } from "@/lib/platform/unconfined";
import { findDenial } from "@/lib/scopes/decide";
import { isUuid } from "@/lib/scopes/grammar";
import { needOf } from "@/lib/scopes/need";
import { getAgent } from "./agents";

export type Exposure = Partial<Pick<Agent, "visibility" | "mcpEnabled">>;

const REACH = ["private", "unlisted", "public"];

export function widens(agent: Agent, { visibility = agent.visibility }: Exposure): boolean {
  return REACH.indexOf(visibility) > REACH.indexOf(agent.visibility);
}

export async function expose(org: OrgChange, agent: Agent, exposure: Exposure): Promise<Agent> {
  const before = { visibility: agent.visibility, mcpEnabled: agent.mcpEnabled };
  const after = { ...before, ...given(exposure) };
  if (after.visibility === before.visibility && after.mcpEnabled === before.mcpEnabled) return agent;
  await org.audit("agent.exposure_changed", agent.name, { before, after });
  return org.db.agent.update({ where: { id: agent.id }, data: after });
}

/**
 * Ownership, visibility and `agent:manage` stand in for a grant on one agent, but never beat a denial. A name in a scope
 * means an agent of the caller's own org.
 */
export function enforceNoDenial(
  org: Org,
  agent: Pick<Agent, "orgId" | "name">,
  action: "read" | "write" | "delete" | "run",
): void {
  enforceNoDenialOf(org, needOf("agents", agent.orgId === org.id ? agent.name : undefined, action));
}

/** For routes that `agent:manage` or `guardrails:write` opens. */
export async function getManagedAgent(org: Org, id: string, action: "write" | "delete" = "write"): Promise<Agent> {
  const agent = await getAgent(org.db, id);
  enforceNoDenial(org, agent, action);
  return agent;
}

const visibleTo = ({ member }: Person): Prisma.AgentWhereInput => ({
  OR: [{ ownerId: member.id }, { visibility: { not: "private" } }],
});

/** Lists agents of any org, among those that the caller owns or that are not private. */
export async function listVisibleAgents(
  platform: Platform,
  org: Org<Person>,
  filter: Prisma.AgentWhereInput,
  window: { skip: number; take: number },
): Promise<{ agents: Agent[]; total: number }> {
  const { agent } = unconfinedDatabase(platform).prisma;
  const where = { AND: [visibleTo(org.caller), undenied(org), filter] };
  return {
    agents: await agent.findMany({ where, orderBy: { id: "asc" }, ...window }),
    total: await agent.count({ where }),
  };
}

/** The caller's own agent, or anybody's that is not private. Only a UUID reaches into another org. */
export async function getVisibleAgent(
  platform: Platform,
  org: Org<Person> | OrgChange<Person>,
  id: string,
): Promise<Agent> {
  // A change that took a second connection while it holds the lock could wait for ever on a full pool.
  const db = TRANSACTION in org ? unconfinedTransaction(org) : unconfinedDatabase(platform).prisma;
  const agent = await db.agent.findFirst({
    where: {
      ...(isUuid(id) ? { id } : { orgId: org.id, name: id }),
      ...visibleTo(org.caller),
    },
  });
  if (!agent) throw notFound("Agent");
  return agent;
}

/** Leaves out what the caller is denied, as a filter, so that pages and totals stay right. */
export function undenied({ id, caller: { authority } }: Org): Prisma.AgentWhereInput {
  const isDenied = (name?: string) => findDenial(authority, needOf("agents", name, "read")) !== undefined;
  if (isDenied()) return { id: { in: [] } };
  return {
    NOT: { orgId: id, name: { in: authority.flatMap(({ denials }) => denials.ids("agents")).filter(isDenied) } },
  };
}
