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
  await withdrawApprovals(
    db,
    cancelled.map(({ id }) => id),
  );
}

export async function withdrawApprovals(db: Db, runIds: string[]): Promise<void> {
  if (runIds.length === 0) return;
  await db.approval.updateMany({
    where: { runId: { in: runIds }, status: "pending" },
    data: { status: "cancelled", callKey: null },
  });
}
