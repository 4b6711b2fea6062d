import { CANCELLATION } from "@/lib/features/approvals/status";
import type { Db } from "@/lib/platform/database";
import type { Prisma } from "@/lib/platform/generated/client";

/**
 * Takes effect in the database alone: every tool call is preceded by a write that needs the run to be `RUNNING`, so none
 * starts after this. The replica that is executing the run notices within a second, and stores what text there is.
 */
export async function cancelRuns(
  db: Db,
  where: Prisma.RunWhereInput & { orgId: string },
  reason: string,
): Promise<void> {
  const cancelled = await db.run.updateManyAndReturn({
    where: { ...where, status: { in: ["RUNNING", "PAUSED"] } },
    data: { status: "CANCELLED", reason },
    select: { id: true },
  });
  const ids = cancelled.map(({ id }) => id);
  await withdrawApprovals(db, ids);
  // Nobody is executing a paused one. With a lease that has run out, a replica takes it and ends its events and trace.
  if (ids.length > 0)
    await db.run.updateMany({ where: { id: { in: ids }, leaseId: null }, data: { leaseUntil: new Date(0) } });
}

export async function withdrawApprovals(db: Db, runIds: string[]): Promise<void> {
  if (runIds.length === 0) return;
  await db.approval.updateMany({
    where: { runId: { in: runIds }, status: "pending" },
    data: CANCELLATION,
  });
}
