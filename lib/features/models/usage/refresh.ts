import type { OrgWriter } from "@/lib/guard/org";
import { MINUTE } from "@/lib/platform/clock";
import { enqueue, type JobKind } from "@/lib/platform/jobs";
import { orgData } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";
import { computeDays } from "./days";

/** A refresh whose replica died in mid-request does not hold up later ones for longer than this. */
const GIVEN_UP_AFTER = 10 * MINUTE;

/** False if one is under way. With `inBackground`, its job commits with it. */
export function beginRefresh(org: OrgWriter, inBackground: boolean): Promise<boolean> {
  return org.transaction(async ({ id, db, now }) => {
    const begun = await db.$executeRaw`
      INSERT INTO metrics_refreshes AS r (org_id, status, started_at) VALUES (${id}::uuid, 'running', ${now})
      ON CONFLICT (org_id) DO UPDATE SET status = 'running', started_at = ${now}, finished_at = NULL, error = NULL
      WHERE r.status <> 'running' OR r.started_at < ${new Date(now.getTime() - GIVEN_UP_AFTER)}`;
    if (begun && inBackground) await enqueue({ id, now, db }, refreshInBackground, id);
    return begun === 1;
  });
}

export async function refresh(platform: Platform, orgId: string): Promise<void> {
  const end = (status: string, error: string | null) =>
    orgData(platform, orgId).metricsRefresh.updateMany({
      where: { orgId },
      data: { status, error, finishedAt: new Date(platform.clock()) },
    });
  try {
    await computeDays(platform, orgId);
  } catch (error) {
    await end("failed", "The figures could not be computed. The server's log has the cause.");
    throw error;
  }
  await end("completed", null);
}

export const refreshInBackground: JobKind = {
  name: "refresh-metrics",
  concurrency: 1,
  run: ({ platform }, { orgId }) => refresh(platform, orgId).then(() => undefined),
};
