import type { Prisma } from "@/lib/platform/generated/client";

/** The keys that work at this moment: `keyEndsAt`, as a filter. */
export function liveAt(now: Date) {
  return {
    AND: [
      { OR: [{ expiresAt: null }, { expiresAt: { gt: now } }] },
      { OR: [{ status: "active" }, { status: "rotated", graceEndsAt: { gt: now } }] },
    ],
  } satisfies Prisma.AgentKeyWhereInput;
}

/** The rest. `NOT liveAt` would lose the rows where SQL compares with a null. */
export function endedAt(now: Date) {
  return {
    OR: [{ expiresAt: { lte: now } }, { status: { not: "active" }, graceEndsAt: null }, { graceEndsAt: { lte: now } }],
  } satisfies Prisma.AgentKeyWhereInput;
}
