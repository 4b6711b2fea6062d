import { publishApprovals } from "@/lib/features/events/publish";
import type { LockedOrg } from "@/lib/guard/org";
import type { Prisma } from "@/lib/platform/generated/client";

/**
 * Cancels the matching approvals that are pending, or approved and not yet redeemed. Each one is published as
 * `approval.resolved`. The same call then asks for a new approval.
 */
export async function cancelApprovals(org: LockedOrg, where: Prisma.ApprovalWhereInput): Promise<void> {
  const { db, now } = org;
  const open: Prisma.ApprovalWhereInput = { AND: [where, { status: { in: ["pending", "approved"] }, spentAt: null }] };
  // One that was approved keeps the time of that, which goes with its approver's name.
  await db.approval.updateMany({ where: { ...open, resolvedAt: null }, data: { resolvedAt: now } });
  const cancelled = await db.approval.updateManyAndReturn({
    where: open,
    data: { status: "cancelled", callKey: null },
    omit: { arguments: true },
  });
  await publishApprovals(org, "approval.resolved", cancelled);
}
