// One org's data, for work that has no request: jobs, runs and caches. A handler uses the `org` that it receives.
import type { Prisma } from "@/lib/platform/generated/client";
import { bindToOrg, type OrgData } from "./org-data";
import type { Platform } from "./platform";
import { unconfinedDatabase } from "./unconfined";

export function orgData(platform: Platform, orgId: string): OrgData {
  return bindToOrg(unconfinedDatabase(platform).prisma, orgId);
}

/** Runs `work` in one transaction, without the org's lock. */
export function orgTransaction<T>(
  platform: Platform,
  orgId: string,
  work: (db: OrgData) => Promise<T>,
  isolationLevel?: Prisma.TransactionIsolationLevel,
): Promise<T> {
  return unconfinedDatabase(platform).prisma.$transaction((tx) => work(bindToOrg(tx, orgId)), { isolationLevel });
}
