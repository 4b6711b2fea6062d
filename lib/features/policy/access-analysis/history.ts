import { shareOf } from "@/lib/guard/shares";
import type { Services } from "@/lib/http/route";
import { readQuestions, type Question } from "@/lib/scopes/questions";
import type { Directory } from "./directory";

/** Different callers, routes and questions. The number of requests has no limit. */
const MAX_KINDS = 100_000;

/** Requests of one caller, to one route, that asked the same. */
export interface Kind {
  readonly actor: { readonly type: string; readonly id: string };
  readonly route: string;
  readonly questions: readonly Question[];
  /** The layer that refused them then, or empty. */
  readonly refusedBy: string;
  readonly count: number;
  readonly lastAt: Date;
}

export interface History {
  readonly kinds: readonly Kind[];
  /** False if the rarest kinds were left out. */
  readonly isComplete: boolean;
}

type Row = Omit<Kind, "actor" | "questions"> & Kind["actor"] & { asked: string };

export async function readHistory(
  { platform, guard }: Pick<Services, "platform" | "guard">,
  { orgId, since }: Directory,
): Promise<History> {
  await guard.decisions.flush(orgId);
  const rows = await shareOf(platform, orgId).$queryRaw<Row[]>`
    SELECT actor_type AS type, actor_id AS id, route, asked, refused_by AS "refusedBy",
      sum(count)::float8 AS count, max(last_at) AS "lastAt"
    FROM decision_days WHERE org_id = ${orgId}::uuid AND day >= ${since}
    GROUP BY 1, 2, 3, 4, 5 ORDER BY 6 DESC, 2, 3, 4, 5 LIMIT ${MAX_KINDS + 1}`;
  const kinds = rows
    .slice(0, MAX_KINDS)
    .map(({ type, id, asked, ...rest }) => ({ ...rest, actor: { type, id }, questions: readQuestions(asked) }));
  return { kinds, isComplete: rows.length <= MAX_KINDS };
}
