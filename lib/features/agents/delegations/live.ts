import { liveAt } from "@/lib/features/shared/live-keys";
import type { Prisma } from "@/lib/platform/generated/client";

export function unendedAt(now: Date) {
  return { revokedAt: null, expiresAt: { gt: now } } satisfies Prisma.DelegationWhereInput;
}

/** No filter can compare an agent token's version with its agent's, so those that ended that way stay until they expire. */
export function liveDelegationsAt(now: Date) {
  return {
    ...unendedAt(now),
    OR: [{ rootKeyId: null }, { rootKey: liveAt(now) }],
  } satisfies Prisma.DelegationWhereInput;
}
