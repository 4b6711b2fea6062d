import type { z } from "zod";
import { rateBucketOf } from "@/lib/guard/credentials/agent-key";
import type { Org } from "@/lib/guard/org";
import { currentWindow } from "@/lib/guard/rate-window";
import { openApiPath } from "@/lib/http/openapi";
import type { Services } from "@/lib/http/route";
import { viewKey, type KeyWithAgent } from "./keys";
import type { KeyUsage } from "./schemas";

const MAX_BREAKDOWN_ROWS = 100;

/** Returns a view of these keys that has the time of their last request, whatever its verdict. */
export async function viewWithLastUse({ guard }: Services, org: Org, keys: KeyWithAgent[]) {
  await guard.decisions.flush(org.id);
  const rows = await org.db.$queryRaw<{ id: string; at: Date | null }[]>`
    SELECT key.id, (
      SELECT max(last_at) FROM decision_counts
      WHERE org_id = ${org.id}::uuid AND actor_id = key.id
        AND minute = (SELECT max(minute) FROM decision_counts WHERE org_id = ${org.id}::uuid AND actor_id = key.id)
    ) AS at
    FROM unnest(${keys.map(({ id }) => id)}::text[]) AS key(id)`;
  const lastUse = new Map(rows.map(({ id, at }) => [id, at]));
  return (key: KeyWithAgent) => ({ ...viewKey(key, org), lastUsedAt: lastUse.get(key.id) ?? null });
}

export async function keyUsage(services: Services, org: Org, key: KeyWithAgent): Promise<z.input<typeof KeyUsage>> {
  const { rateLimit, availableActions: actions, ...view } = (await viewWithLastUse(services, org, [key]))(key);
  const all = { where: { actorId: key.id }, _sum: { count: true } } as const;
  const accepted = {
    ...all,
    where: { ...all.where, verdict: "allowed" },
    orderBy: { _sum: { count: "desc" } },
    take: MAX_BREAKDOWN_ROWS,
  } as const;
  const byVerdict = await org.db.decisionCount.groupBy({ ...all, by: ["verdict"] });
  const byNeed = await org.db.decisionCount.groupBy({ ...accepted, by: ["need"] });
  const byRoute = await org.db.decisionCount.groupBy({ ...accepted, by: ["route"] });

  const totals = { accepted: 0, denied: 0 };
  for (const { verdict, _sum } of byVerdict) totals[verdict === "allowed" ? "accepted" : "denied"] += _sum.count ?? 0;
  const availableActions = actions.filter((action) => action === "rotate");
  return {
    data: {
      ...view,
      keyId: key.id,
      totals,
      byScope: byNeed
        .filter(({ need }) => need !== "")
        .map(({ need, _sum }) => ({ scope: need, count: _sum.count ?? 0 })),
      byOperation: byRoute.map(({ route, _sum }) => ({ operation: openApiPath(route), count: _sum.count ?? 0 })),
      rateLimit: rateLimit && {
        ...rateLimit,
        currentWindow: await currentWindow(services.platform, rateBucketOf(key), rateLimit),
      },
      availableActions,
    },
    availableActions,
  };
}
