import type { LockedOrg } from "@/lib/guard/org";
import { notFound } from "@/lib/platform/api-error";
import type { Agent, Prisma } from "@/lib/platform/generated/client";
import { unendedAt } from "./live";

async function end({ db, now }: LockedOrg, where: Prisma.DelegationWhereInput): Promise<number> {
  const { count } = await db.delegation.updateMany({
    where: { ...where, ...unendedAt(now) },
    data: { revokedAt: now },
  });
  return count;
}

/** Revokes the delegation, and all that descend from it. */
export async function revokeDelegation(org: LockedOrg, id: string, among: Prisma.DelegationWhereInput): Promise<void> {
  const name = { select: { name: true } };
  const found = await org.db.delegation.findFirst({
    where: { ...among, id },
    select: { parentAgent: name, childAgent: name },
  });
  if (!found) throw notFound("Delegation");
  const count = await end(org, { OR: [{ id }, { ancestorIds: { has: id } }] });
  if (count === 0) return;
  const { parentAgent, childAgent } = found;
  await org.audit("delegation.revoked", id, { from: parentAgent.name, to: childAgent.name, descendants: count - 1 });
}

/** Revokes the delegations that the agent made or holds, and all that descend from them. */
export async function revokeDelegationsThrough(org: LockedOrg, { id, name }: Agent): Promise<void> {
  const count = await end(org, { agentIds: { has: id } });
  if (count > 0) await org.audit("agent.delegations_revoked", name, { count });
}
