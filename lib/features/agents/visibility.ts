import type { Person } from "@/lib/guard/credentials/principal";
import { shownNames } from "@/lib/guard/hidden-data";
import type { Org, OrgChange } from "@/lib/guard/org";
import { enforceNoDenialOf } from "@/lib/guard/refusal";
import { notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { Agent, Prisma } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { TRANSACTION, unconfinedDatabase, unconfinedTransaction } from "@/lib/platform/unconfined";
import { isUuid } from "@/lib/scopes/grammar";
import { needOf } from "@/lib/scopes/need";
import { getAgent } from "./agents";
import { keepGuardrails } from "./guardrails/keep";
import { agentTools } from "./guardrails/tools";
import { shownToOwner } from "./ownership";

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
  const save = () => org.db.agent.update({ where: { id: agent.id }, data: after });
  return after.mcpEnabled === before.mcpEnabled ? save() : keepGuardrails(org, agentTools(agent.name), save);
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

/** For routes that `agent:inspect`, `agent:manage` or `guardrails:write` opens. */
export async function getManagedAgent(
  org: Org,
  id: string,
  action: "read" | "write" | "delete" = "write",
): Promise<Agent> {
  const agent = await getAgent(org.db, id);
  enforceNoDenial(org, agent, action);
  return agent;
}

const NOT_PRIVATE: Prisma.AgentWhereInput = { visibility: { not: "private" } };

/** Lists agents of any org, among those that the caller owns or that are not private. */
export async function listVisibleAgents(
  platform: Platform,
  org: Org<Person>,
  filter: Prisma.AgentWhereInput,
  window: { skip: number; take: number },
): Promise<{ agents: Agent[]; total: number }> {
  const { agent } = unconfinedDatabase(platform).prisma;
  const shown = { OR: [shownToOwner(org.caller), NOT_PRIVATE] };
  const where = { AND: [shown, undenied(org), filter] };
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
      OR: [{ ownerId: org.caller.member.id }, NOT_PRIVATE],
    },
  });
  if (!agent) throw notFound("Agent");
  return agent;
}

/** Leaves out what the caller is denied reading. A name in a denial means an agent of the caller's own org. */
export function undenied({ id, caller }: Org): Prisma.AgentWhereInput {
  const name = shownNames(caller, "agent");
  return "in" in name ? { name } : { OR: [{ orgId: { not: id } }, { name }] };
}
