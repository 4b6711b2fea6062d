import type { Db } from "@/lib/platform/database";
import { Lanes, throughLane } from "@/lib/platform/keyed-semaphore";
import { perReplica, type Platform } from "@/lib/platform/platform";

const BUSY = "This organization has too many requests waiting. Try again.";

/** How many of a replica's ten connections one party may hold, so that a noisy one leaves some for the others. */
export const shares = perReplica(() => ({
  reads: new Lanes(5, BUSY),
  /** One has the org's lock, and one is ready for it. Any more would only wait, each on a connection. */
  changes: new Lanes(2, BUSY),
  /** Credentials whose org is not known yet, which is all that a flood of invalid ones ever gets to be. */
  strangers: new Lanes(2, "Too many credentials are waiting to be checked. Try again."),
}));

/** For an org's hand-written queries. Those on `org.db` count against its share already. */
export function shareOf(platform: Platform, orgId: string): Db {
  return throughLane(platform.prisma, shares(platform).reads, orgId);
}
