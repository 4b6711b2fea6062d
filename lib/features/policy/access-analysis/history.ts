import type { Directory } from "@/lib/guard/directory";
import type { Org } from "@/lib/guard/org";
import type { Services } from "@/lib/http/route";
import { parseQueries, type AccessQuery } from "@/lib/scopes/access-query";
import { parseFilters, type ReplyFilter } from "@/lib/scopes/reply-filter";

/** The most distinct combinations of caller, route and query that are read. The number of requests has no limit. */
const MAX_GROUPS = 100_000;

/** Requests of one caller, to one route, that asked the same. */
export interface RequestGroup {
  readonly actor: { readonly type: string; readonly id: string };
  readonly route: string;
  readonly questions: readonly AccessQuery[];
  readonly filters: readonly ReplyFilter[];
  /** The layer that refused them then, or empty. */
  readonly refusedBy: string;
  readonly count: number;
  readonly lastAt: Date;
}

export interface History {
  readonly groups: readonly RequestGroup[];
  /** False if the rarest groups were left out. */
  readonly isComplete: boolean;
}

type Row = Omit<RequestGroup, "actor" | "questions" | "filters"> & RequestGroup["actor"] & { asked: string };

export async function readHistory(
  { guard }: Pick<Services, "guard">,
  org: Org,
  { orgId, since }: Directory,
): Promise<History> {
  await guard.decisions.flush(orgId);
  const rows = await org.db.$queryRaw<Row[]>`
    SELECT actor_type AS type, actor_id AS id, route, asked, refused_by AS "refusedBy",
      sum(count)::float8 AS count, max(last_at) AS "lastAt"
    FROM decision_days WHERE org_id = ${orgId}::uuid AND day >= ${since}
    GROUP BY 1, 2, 3, 4, 5 ORDER BY 6 DESC, 2, 3, 4, 5 LIMIT ${MAX_GROUPS + 1}`;
  const groups = rows.slice(0, MAX_GROUPS).map(({ type, id, asked, ...rest }) => ({
    ...rest,
    actor: { type, id },
    questions: parseQueries(asked),
    filters: parseFilters(asked),
  }));
  return { groups, isComplete: rows.length <= MAX_GROUPS };
}
