import { BackendFailure } from "@/lib/features/models/backends/complete";
import { chooseEmbedder, modelKey } from "@/lib/features/models/backends/embedder";
import { connectionShares } from "@/lib/guard/connection-shares";
import type { Actor } from "@/lib/guard/credentials/principal";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { Backend, Content } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { embed } from "./embed";
import type { SEARCH_TYPES } from "./schemas";
import { cosine, signatureOf } from "./vectors";
import { wordsOf } from "./words";

/** Of a query's matches, only this many are ranked, which bounds the cost of a word that is everywhere. */
const MAX_RANKED = 20_000;
/** How many of the nearest signatures are compared exactly, beyond the number of hits that is asked for. */
const SPARE_CANDIDATES = 200;
/** The constant of reciprocal rank fusion, as its authors chose it. */
const FUSION = 60;

export interface SearchContext {
  readonly orgId: string;
  readonly actor: Actor;
  readonly backends: readonly Backend[];
}

export interface SearchQuery {
  readonly query: string;
  readonly limit: number;
  readonly type?: (typeof SEARCH_TYPES)[number] | null | undefined;
  /** A jsonpath predicate that the metadata must satisfy as well. */
  readonly predicate?: string | undefined;
  readonly filters?: object | null | undefined;
}

export interface Match {
  readonly contentId: string;
  readonly position: number;
  readonly score: number;
}

export type Hit = Match &
  Pick<Content, "name" | "metadata" | "recipe"> & { readonly text: string; readonly place: object };

/** The rows of `c` that are searched: the org's, of a complete reading, and within the filter. */
const searched = (contents: string) => `
  JOIN ${contents} ON contents.id = c.content_id AND contents.searched_revision = c.revision
  WHERE c.org_id = $1 AND ($2::jsonb -> 'contains' IS NULL OR contents.metadata @> ($2 -> 'contains'))
    AND ($2 ->> 'predicate' IS NULL OR contents.metadata @@ ($2 ->> 'predicate')::jsonpath)`;

/** Postgres overestimates how many chunks have a rare word, and would read every content. `OFFSET 0` stops that. */
const ITS_CONTENT =
  "LATERAL (SELECT id, searched_revision, metadata FROM contents WHERE id = c.content_id OFFSET 0) contents";

const byWords = (query: string) => `
  WITH matches AS MATERIALIZED (
    SELECT content_id, position, words FROM chunks c ${searched(ITS_CONTENT)} AND words @@ ${query} LIMIT $5)
  SELECT content_id AS "contentId", position, ts_rank(words, ${query}, 1 | 32)::float8 AS score
  FROM matches ORDER BY score DESC, content_id, position LIMIT $4`;

const ALL_WORDS = byWords("plainto_tsquery('english', $3)");
const ANY_WORD = byWords("websearch_to_tsquery('english', $3)");

const NEAREST = `
  SELECT content_id AS "contentId", position, vector FROM chunk_vectors JOIN (
    SELECT content_id, c.revision, position FROM chunk_vectors c ${searched("contents")} AND model = $3
    ORDER BY bit_count(signature # $4::bit(1024)) LIMIT $5) nearest USING (content_id, revision, position)`;

const TEXTS = `
  SELECT m.content_id AS "contentId", m.position, m.score, text, place, name, metadata, recipe
  FROM unnest($1::uuid[], $2::int[], $3::float8[]) WITH ORDINALITY AS m(content_id, position, score, n)
  JOIN contents ON id = m.content_id
  JOIN chunks c ON (c.content_id, c.revision, c.position) = (id, searched_revision, m.position) ORDER BY n`;

/** The same dictionary as the index's, so that a word is marked exactly when it could have matched. */
const SAME_STEM = `
  SELECT word FROM unnest($1::text[]) AS word
  WHERE tsvector_to_array(to_tsvector('english', word)) && (SELECT tsvector_to_array(to_tsvector('english', $2)))`;

const scopeOf = (orgId: string, { filters, predicate }: SearchQuery) => [
  orgId,
  { contains: filters && Object.keys(filters).length > 0 ? filters : undefined, predicate },
];

async function findRows<Row extends object>(
  platform: Platform,
  orgId: string,
  statement: string,
  values: unknown[],
): Promise<Row[]> {
  return (
    await connectionShares(platform).queries.run(orgId, () =>
      unconfinedDatabase(platform).pool.query<Row>(statement, values),
    )
  ).rows;
}

/**
 * Finds chunks that have all of the words, and failing that any of them. A question often has words that its answer
 * lacks.
 */
async function byKeyword(platform: Platform, orgId: string, question: SearchQuery): Promise<Match[]> {
  const words = wordsOf(question.query, "query");
  const find = (statement: string, text: string) =>
    findRows<Match>(platform, orgId, statement, [...scopeOf(orgId, question), text, question.limit, MAX_RANKED]);
  const all = await find(ALL_WORDS, words);
  if (all.length > 0 || !words.includes(" ")) return all;
  return find(ANY_WORD, [...new Set(words.split(" "))].filter((word) => word !== "or").join(" or "));
}

const best = (matches: Match[], limit: number) => matches.sort((one, other) => other.score - one.score).slice(0, limit);

async function byVector(platform: Platform, backend: Backend, actor: Actor, question: SearchQuery): Promise<Match[]> {
  const { query, limit } = question;
  const [vector = new Float32Array(1)] = await embed(
    platform,
    backend,
    actor,
    [query],
    AbortSignal.timeout(30 * SECOND),
  );
  const values = [
    ...scopeOf(backend.orgId, question),
    modelKey(backend),
    signatureOf(vector),
    limit + SPARE_CANDIDATES,
  ];
  const rows = await findRows<Match & { vector: Buffer }>(platform, backend.orgId, NEAREST, values);
  const scoreOf = (stored: Buffer) => Math.min(1, Math.max(0, (1 + cosine(vector, stored)) / 2));
  return best(
    rows.map(({ vector: stored, ...match }) => ({ ...match, score: scoreOf(stored) })),
    limit,
  );
}

/** By rank, since the two kinds of score cannot be compared. First in both lists is 1. */
function fuse(lists: Match[][], limit: number): Match[] {
  const fused = new Map<string, Match>();
  for (const [rank, match] of lists.flatMap((list) => [...list.entries()])) {
    const key = `${match.contentId}/${match.position}`;
    fused.set(key, { ...match, score: (fused.get(key)?.score ?? 0) + FUSION / (FUSION + rank) / lists.length });
  }
  return best([...fused.values()], limit);
}

/** Best first. A search that named no type falls back on keywords while the embedding backend fails. */
export async function findMatches(
  platform: Platform,
  { orgId, actor, backends }: SearchContext,
  question: SearchQuery,
): Promise<Match[]> {
  const { type, limit } = question;
  const embedder = chooseEmbedder(backends);
  if (type === "keyword" || (!type && !embedder)) return byKeyword(platform, orgId, question);
  if (!embedder) {
    const advice = "Add one with the capability embed under Backends in the console, or with POST /admin/llm.";
    throw new ApiError("conflict", `A ${type ?? ""} search needs an embedding backend. ${advice}`);
  }
  try {
    const nearest = byVector(platform, embedder, actor, question);
    return type === "vector"
      ? await nearest
      : fuse(await Promise.all([byKeyword(platform, orgId, question), nearest]), limit);
  } catch (error) {
    if (!(error instanceof BackendFailure)) throw error;
    if (type) throw new ApiError("bad_gateway", error.message);
    return byKeyword(platform, orgId, question);
  }
}

export async function withTexts(platform: Platform, matches: Match[]): Promise<Hit[]> {
  const { pool } = unconfinedDatabase(platform);
  const columns = (["contentId", "position", "score"] as const).map((column) => matches.map((match) => match[column]));
  return (await pool.query<Hit>(TEXTS, columns)).rows;
}

/** Those of the words that have the stem of a word of the query. */
export async function sharingAStem(
  platform: Platform,
  orgId: string,
  words: string[],
  query: string,
): Promise<Set<string>> {
  const rows = await findRows<{ word: string }>(platform, orgId, SAME_STEM, [words, query]);
  return new Set(rows.map(({ word }) => word));
}

export async function search(platform: Platform, searcher: SearchContext, question: SearchQuery): Promise<Hit[]> {
  return withTexts(platform, await findMatches(platform, searcher, question));
}
