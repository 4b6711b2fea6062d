import type { Org } from "@/lib/guard/org";
import { DAY } from "@/lib/platform/clock";

/** An agent can be given a delegation for each job that it does, so only the newest are looked at. */
const MAX_DELEGATIONS = 200;

interface Requests {
  id: string;
  lastAt: Date | null;
  refusedInLastDay: number;
}

/**
 * Reads the decision log for the callers that its `agent` filter stands for: an agent's keys, the delegations that it
 * holds or is at the top of, and its tokens. A token's id is its agent's id, a slash and a member's id.
 */
export async function requestsOfAgents({ id: orgId, db, now }: Org, agentIds: string[]) {
  const since = new Date(now.getTime() - DAY);
  const rows = await db.$queryRaw<Requests[]>`
    WITH delegated AS (
      SELECT side.agent_id, delegations.id, row_number() OVER (PARTITION BY side.agent_id ORDER BY created_at DESC) AS place
      FROM delegations, LATERAL (SELECT child_agent_id UNION SELECT agent_ids[1]) AS side(agent_id)
      WHERE org_id = ${orgId}::uuid AND side.agent_id = ANY(${agentIds}::uuid[])),
    actor AS (
      SELECT agent_id, id FROM agent_keys WHERE org_id = ${orgId}::uuid AND agent_id = ANY(${agentIds}::uuid[])
      UNION ALL
      SELECT agent_id, id::text FROM delegated WHERE place <= ${MAX_DELEGATIONS}
      UNION ALL
      SELECT agent.id, token.actor_id FROM unnest(${agentIds}::uuid[]) AS agent(id), LATERAL (
        SELECT DISTINCT actor_id FROM decision_counts
        WHERE org_id = ${orgId}::uuid AND actor_id > agent.id::text || '/' AND actor_id < agent.id::text || '/g') AS token)
    SELECT actor.agent_id::text AS id, max(latest.at) AS "lastAt", coalesce(sum(refused.count), 0)::float8 AS "refusedInLastDay"
    FROM actor
    CROSS JOIN LATERAL (
      SELECT max(last_at) AS at FROM decision_counts
      WHERE org_id = ${orgId}::uuid AND actor_id = actor.id
        AND minute = (SELECT max(minute) FROM decision_counts WHERE org_id = ${orgId}::uuid AND actor_id = actor.id)
    ) AS latest
    CROSS JOIN LATERAL (
      SELECT sum(count) AS count FROM decision_counts
      WHERE org_id = ${orgId}::uuid AND actor_id = actor.id AND minute >= ${since} AND verdict <> 'allowed'
    ) AS refused
    GROUP BY actor.agent_id`;
  return new Map(rows.map(({ id, ...requests }) => [id, requests]));
}
