import { liveAt } from "@/lib/features/shared/live-keys";
import type { Prisma } from "@/lib/platform/generated/client";

export function unendedAt(now: Date) {
  return { revokedAt: null, expiresAt: { gt: now } } satisfies Prisma.DelegationWhereInput;
}

/**
 * A filter for live delegations. It still matches those whose root agent token was ended by a change of permissions,
 * since Prisma cannot compare the two versions.
 */
export function liveDelegationsAt(now: Date) {
  return {
    ...unendedAt(now),
    OR: [{ rootKeyId: null }, { rootKey: liveAt(now) }],
  } satisfies Prisma.DelegationWhereInput;
}
