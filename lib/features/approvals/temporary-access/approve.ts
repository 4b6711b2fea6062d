import type { Principal } from "@/lib/guard/credentials/principal";
import { assertMayGrant, enforceOwnEntry, ownRightsOf } from "@/lib/guard/granting";
import type { OrgChange } from "@/lib/guard/org";
import { expiryOf } from "@/lib/guard/own-limits";
import { Refusal } from "@/lib/guard/refusal";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { Approval } from "@/lib/platform/generated/client";
import { proposed } from "@/lib/scopes/layer";
import { auditedGrant, include, statusOf } from "./view";

/**
 * The approver must hold the whole scope as requested, even if a denial or a ceiling of the requester's limits it
 * today. That limit could be lifted before the grant ends.
 */
export function whyNotGrant(approver: Principal, { callerId, arguments: args }: Approval): Refusal | undefined {
  if (approver.actor.id === callerId) return new Refusal("forbidden", "Nobody approves their own request for a scope.");
  try {
    assertMayGrant(ownRightsOf(approver), proposed([(JSON.parse(args) as { scope: string }).scope]));
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

/** The grant's time runs from now, and ends no later than the approver's own credential. */
export async function startGrant(org: OrgChange, approvalId: string, grantedBy: string): Promise<void> {
  const { db, now } = org;
  enforceOwnEntry(org);
  const grant = await db.grant.findFirst({ where: { approvalId }, include });
  if (!grant || statusOf(grant, now) !== "pending")
    throw new ApiError(
      "conflict",
      "Whoever asked for this scope has been removed, or their key no longer works. Reject the request.",
    );
  const endsAt = new Date(Math.min(now.getTime() + grant.seconds * SECOND, expiryOf(org.caller)));
  await db.grant.update({ where: { id: grant.id }, data: { endsAt, grantedBy } });
  await org.audit("grant.started", grant.scope, { ...auditedGrant(grant), endsAt: endsAt.toISOString() });
}
