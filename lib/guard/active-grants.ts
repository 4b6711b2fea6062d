import type { Prisma } from "@/lib/platform/generated/client";

/** The temporary grants that are in force, to include with a member or a key. */
export function activeGrants(now: Date) {
  return {
    where: { endsAt: { gt: now }, withdrawnAt: null },
    select: { scope: true, endsAt: true },
  } satisfies Prisma.GrantFindManyArgs;
}
