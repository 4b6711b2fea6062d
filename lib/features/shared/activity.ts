import { z } from "zod";
import type { Org } from "@/lib/guard/org";
import type { Services } from "@/lib/http/route";
import { DAY, HOUR, MINUTE } from "@/lib/platform/clock";
import { Prisma } from "@/lib/platform/generated/client";

export const ActivityQuery = z.object({ range: z.enum(["hour", "day", "month"]).default("day") });

const RANGES = { hour: { step: MINUTE, steps: 60 }, day: { step: HOUR, steps: 24 }, month: { step: DAY, steps: 30 } };

/**
 * Requests over time, oldest first, with a point for every step. Days are UTC days. They are those of one caller, or
 * else all of the org's but members' accepted requests for anything other than a tool, which are mostly the console's.
 */
export async function readActivity(
  { guard }: Services,
  org: Org,
  { range }: z.infer<typeof ActivityQuery>,
  actorId?: string,
) {
  const { step, steps } = RANGES[range];
  const start = (Math.floor(org.now.getTime() / step) - steps + 1) * step;
  const whose =
    actorId === undefined
      ? Prisma.sql`(actor_type <> 'member' OR verdict <> 'allowed' OR need LIKE 'tool:%')`
      : Prisma.sql`actor_id = ${actorId}`;
  await guard.decisions.flush(org.id);
  const rows = await org.db.$queryRaw<{ index: number; accepted: number; denied: number; toolCalls: number }[]>`
    SELECT floor((extract(epoch FROM minute) * 1000 - ${start}::bigint) / ${step}::bigint)::int AS index,
           coalesce(sum(count) FILTER (WHERE verdict = 'allowed'), 0)::float8 AS accepted,
           coalesce(sum(count) FILTER (WHERE verdict <> 'allowed'), 0)::float8 AS denied,
           coalesce(sum(count - did_not_run) FILTER (WHERE verdict = 'allowed' AND need LIKE 'tool:%' AND route <> 'POST /v1/authorize'), 0)::float8 AS "toolCalls"
    FROM decision_counts
    WHERE org_id = ${org.id}::uuid AND ${whose} AND minute >= ${new Date(start)}
    GROUP BY 1`;
  return Array.from({ length: steps }, (_, index) => {
    const { accepted = 0, denied = 0, toolCalls = 0 } = rows.find((row) => row.index === index) ?? {};
    return { at: new Date(start + index * step), accepted, denied, toolCalls };
  });
}
