import { z } from "zod";
import type { Approval, Prisma } from "@/lib/platform/generated/client";

export const Status = z.enum(["pending", "approved", "rejected", "expired", "cancelled"]);
export type Status = z.infer<typeof Status>;

/** An approval that was granted but not used in time expires like one that was never decided. */
export function statusOf(
  { status, expiresAt, spentAt }: Pick<Approval, "status" | "expiresAt" | "spentAt">,
  now: Date,
): Status {
  const isOpen = status === "pending" || (status === "approved" && !spentAt);
  return isOpen && expiresAt <= now ? "expired" : status;
}

/** `statusOf`, as a filter. */
export function withStatus(status: Status, now: Date): Prisma.ApprovalWhereInput {
  const inTime = { expiresAt: { gt: now } };
  if (status === "pending") return { status, ...inTime };
  if (status === "approved") return { status, OR: [inTime, { spentAt: { not: null } }] };
  if (status === "expired") return { status: { in: ["pending", "approved"] }, spentAt: null, expiresAt: { lte: now } };
  return { status };
}
