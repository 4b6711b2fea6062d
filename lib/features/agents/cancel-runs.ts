// Cancelling takes effect in the database alone. Every tool call is preceded by a write that needs its run to be
// `RUNNING`, so none starts afterwards. The replica that executes the run notices within a second, and stores its text.
import { cancelApprovals } from "@/lib/features/approvals/cancel";
import { changeAs, SERVER_ACTOR, type LockedOrg } from "@/lib/guard/org";
import type { Prisma } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { OrgData } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";

const unusedIn = (runIds: string[]): Prisma.ApprovalWhereInput => ({
  runId: { in: runIds },
  status: { in: ["pending", "approved"] },
  spentAt: null,
});

/** As part of a change. The approvals that the runs have not used are cancelled with them. */
export async function cancelRuns(org: LockedOrg, where: Prisma.RunWhereInput, reason: string): Promise<void> {
  const runIds = await markCancelled(org.db, where, reason);
  if (runIds.length > 0) await cancelApprovals(org, unusedIn(runIds));
}

/** Outside any change. The runs stop without waiting for the org's lock. */
export async function cancelRunsNow(
  platform: Platform,
  orgId: string,
  where: Prisma.RunWhereInput,
  reason: string,
): Promise<void> {
  await cancelApprovalsOfRuns(platform, orgId, await markCancelled(orgData(platform, orgId), where, reason));
}

/** For runs that have ended. It takes the org's lock only if one of them has left an approval unused. */
export async function cancelApprovalsOfRuns(platform: Platform, orgId: string, runIds: string[]): Promise<void> {
  if (runIds.length === 0) return;
  const where = unusedIn(runIds);
  if ((await orgData(platform, orgId).approval.count({ where })) === 0) return;
  await changeAs(platform, orgId, SERVER_ACTOR, (org) => cancelApprovals(org, where));
}

async function markCancelled(db: OrgData, where: Prisma.RunWhereInput, reason: string): Promise<string[]> {
  const cancelled = await db.run.updateManyAndReturn({
    where: { ...where, status: { in: ["RUNNING", "PAUSED"] } },
    data: { status: "CANCELLED", reason },
    select: { id: true },
  });
  const ids = cancelled.map(({ id }) => id);
  // No replica is executing a paused run. An expired lease makes one adopt it, to write its last events and its trace.
  if (ids.length > 0)
    await db.run.updateMany({ where: { id: { in: ids }, leaseId: null }, data: { leaseUntil: new Date(0) } });
  return ids;
}
