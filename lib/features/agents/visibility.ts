import type { Person } from "@/lib/guard/credentials/principal";
import type { Org, OrgChange } from "@/lib/guard/org";
import { enforceNoDenialOf } from "@/lib/guard/refusal";
import { notFound } from "@/lib/platform/api-error";
import { given, type Db } from "@/lib/platform/database";
import type { Agent, Prisma } from "@/lib/platform/generated/client";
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

/** The caller's own agent, or anybody's that is not private. Only a UUID reaches into another org. */
export async function getVisibleAgent(db: Db, org: Org<Person>, id: string): Promise<Agent> {
  const agent = await db.agent.findFirst({
    where: {
      ...(isUuid(id) ? { id } : { orgId: org.id, name: id }),
      OR: [{ ownerId: org.caller.member.id }, { visibility: { not: "private" } }],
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
