import type { Db } from "@/lib/platform/database";
import { KeyedSemaphore, limitQueries, type Priority } from "@/lib/platform/keyed-semaphore";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import type { Principal } from "./credentials/principal";

const BUSY = "This organization has too many requests waiting. Try again.";

/** How many of a replica's ten connections one party may hold, so that a noisy one leaves some for the others. */
export const connectionShares = perReplica(() => ({
  /** Single queries, from routes that read or that write without the lock. */
  queries: new KeyedSemaphore(5, BUSY),
  /** Transactions without the lock. They are apart from `queries`, so that one never waits for a place that it holds. */
  transactions: new KeyedSemaphore(2, BUSY),
  /** One change has the org's lock, and one is ready for it. Any more would only wait, each on a connection. */
  changes: new KeyedSemaphore(2, BUSY),
  /** By caller. Each has one urgent change at a time in `changes`, so that a flood of them holds up nobody else's. */
  urgentChanges: new KeyedSemaphore(1, "Too many of your requests are waiting. Try again."),
  /** Lookups of credentials whose org is not known yet. A flood of invalid credentials uses only these. */
  unidentified: new KeyedSemaphore(2, "Too many credentials are waiting to be checked. Try again."),
}));

/** The database, with each query counted against this org's share. */
export function shareOf(platform: Platform, orgId: string, priority?: Priority): Db {
  return limitQueries(unconfinedDatabase(platform).prisma, connectionShares(platform).queries, orgId, priority);
}

/** The database, for finding which org a credential belongs to. */
export function shareOfUnidentified(platform: Platform): Db {
  return limitQueries(unconfinedDatabase(platform).prisma, connectionShares(platform).unidentified, "");
}

/** Waits for a turn to change the org. An urgent change waits only for those under way, and other callers' urgent ones. */
export function queueChange<T>(
  platform: Platform,
  { orgId, actor }: Principal,
  priority: Priority,
  work: () => Promise<T>,
): Promise<T> {
  const { changes, urgentChanges } = connectionShares(platform);
  if (priority === "normal") return changes.run(orgId, work);
  return urgentChanges.run(`${orgId} ${actor.id}`, () => changes.runEventually(orgId, work, "urgent"));
}
