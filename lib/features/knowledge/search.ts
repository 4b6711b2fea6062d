import { BackendFailure } from "@/lib/features/models/backends/complete";
import { chooseEmbedder, modelKey } from "@/lib/features/models/backends/embedder";
import type { Actor } from "@/lib/guard/credentials/principal";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { Backend, Content } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { embed } from "./embed";
import { findRows } from "./find-rows";
import type { Language } from "./languages";
import type { SEARCH_TYPES } from "./schemas";
import { stemQuery, toTsQueries, withoutStopWords } from "./stems";
import { cosine, signatureOf } from "./vectors";
import { spelledWords } from "./words";

/** Of a query's matches, only this many are ranked, which bounds the cost of a word that is everywhere. */
const MAX_RANKED = 20_000;
/** How many of the nearest signatures are compared exactly, beyond the number of hits that is asked for. */
const SPARE_CANDIDATES = 200;
/** The constant of reciprocal rank fusion, as its authors chose it. */
const FUSION = 60;
/** How long a query's vector is waited for. A search that can go on by keywords gives up sooner. */
const EMBEDDING_WAIT = { vector: 30 * SECOND, hybrid: 10 * SECOND };

export const KEYWORDS_ONLY = "Only keywords were searched, because the embedding backend is failing.";

const NOT_INDEXED = `The query has only stop words, which are not indexed, so only ${MAX_RANKED} chunks were searched for it. Add another word.`;

type SearchType = (typeof SEARCH_TYPES)[number];

export interface SearchContext {
  readonly orgId: string;
  readonly actor: Actor;
  readonly backends: readonly Backend[];
}

export interface SearchQuery {
  readonly query: string;
  readonly limit: number;
  readonly type?: SearchType | null | undefined;
  /** A jsonpath predicate that the metadata must satisfy as well. */
  readonly predicate?: string | undefined;
  readonly filters?: object | null | undefined;
}

export interface Match {
  readonly contentId: string;
  readonly position: number;
  readonly score: number;
}

export interface Found {
  /** Best first. */
  readonly matches: Match[];
  /** The kind of search that was made, and why if that is less than was asked for. */
  readonly type: SearchType;
  readonly warning?: string;
}

export type Hit = Match &
  Pick<Content, "name" | "metadata" | "recipe"> & {
    readonly text: string;
    readonly place: object;
    readonly languages: Language[];
  };

/** The rows of `c` that are searched: the org's, of a complete reading, and within the filter. */
const searched = (contents: string) => `
  JOIN ${contents} ON contents.id = c.content_id AND contents.searched_revision = c.revision
  WHERE c.org_id = $1 AND ($2::jsonb -> 'contains' IS NULL OR contents.metadata @> ($2 -> 'contains'))
    AND ($2 ->> 'predicate' IS NULL OR contents.metadata @@ ($2 ->> 'predicate')::jsonpath)`;

/** Postgres overestimates how many chunks have a rare word, and would read every content. `OFFSET 0` stops that. */
const ITS_CONTENT =
  "LATERAL (SELECT id, searched_revision, metadata FROM contents WHERE id = c.content_id OFFSET 0) contents";

/** A chunk has to match the query in one of its languages, and is ranked in the best. The queries are from `$5` on. */
function byWords(queryCount: number): string {
  const queries = Array.from({ length: queryCount }, (_, n) => `$${5 + n}::tsquery`);
  const ranks = queries.map((query) => `ts_rank(words, ${query}, 1 | 32)`);
  return `
    WITH matches AS MATERIALIZED (
      SELECT content_id, position, words FROM chunks c ${searched(ITS_CONTENT)}
        AND words @@ (${queries.join(" || ")}) LIMIT $4)
    SELECT content_id AS "contentId", position, greatest(${ranks.join(", ")})::float8 AS score
    FROM matches ORDER BY score DESC, content_id, position LIMIT $3`;
}

/** Reads the texts themselves, for the pattern `$5`. Those with the query as it was typed, `$6`, come first. */
const BY_PHRASE = `
  WITH scanned AS MATERIALIZED (SELECT content_id, position, text FROM chunks c ${searched(ITS_CONTENT)} LIMIT $4)
  SELECT content_id AS "contentId", position, (CASE WHEN strpos(text, $6) > 0 THEN 0.1 ELSE 0.05 END)::float8 AS score
  FROM scanned WHERE text ~* $5 ORDER BY score DESC, content_id, position LIMIT $3`;

const HAS_UNSCANNED = `SELECT 1 FROM chunks c ${searched(ITS_CONTENT)} OFFSET $3 LIMIT 1`;

const NEAREST = `
  SELECT content_id AS "contentId", position, vector FROM chunk_vectors JOIN (
    SELECT content_id, c.revision, position FROM chunk_vectors c ${searched("contents")} AND model = $3
    ORDER BY bit_count(signature # $4::bit(1024)) LIMIT $5) nearest USING (content_id, revision, position)`;

const TEXTS = `
  SELECT m.content_id AS "contentId", m.position, m.score, text, place, name, metadata, recipe,
    ARRAY(SELECT one FROM unnest(languages) one WHERE words @@ (quote_literal(one || ':') || ':*')::tsquery) AS languages
  FROM unnest($1::uuid[], $2::int[], $3::float8[]) WITH ORDINALITY AS m(content_id, position, score, n)
  JOIN contents ON id = m.content_id
  JOIN chunks c ON (c.content_id, c.revision, c.position) = (id, searched_revision, m.position) ORDER BY n`;

const scopeOf = (orgId: string, { filters, predicate }: SearchQuery) => [
  orgId,
  { contains: filters && Object.keys(filters).length > 0 ? filters : undefined, predicate },
];

/** A name can be nothing but stop words, such as IT or The Who. The index has none, so they are looked for as a phrase. */
async function byStopWords(platform: Platform, orgId: string, question: SearchQuery): Promise<Omit<Found, "type">> {
  // The words have only letters and digits, so none needs escaping.
  const words = spelledWords(question.query, "query");
  if (words === "") return { matches: [] };
  const scope = scopeOf(orgId, question);
  const values = [
    ...scope,
    question.limit,
    MAX_RANKED,
    `\\m${words.replaceAll(" ", "\\W+")}\\M`,
    question.query.trim(),
  ];
  const matches = await findRows<Match>(platform, orgId, BY_PHRASE, values);
  const unscanned = await findRows(platform, orgId, HAS_UNSCANNED, [...scope, MAX_RANKED]);
  return unscanned.length > 0 ? { matches, warning: NOT_INDEXED } : { matches };
}

/**
 * Finds chunks that have all of the words, and failing that any of them. A question often has words that its answer
 * lacks.
 */
async function byKeyword(platform: Platform, orgId: string, question: SearchQuery): Promise<Omit<Found, "type">> {
  const find = async (queries: string[]) =>
    queries.length === 0
      ? []
      : findRows<Match>(platform, orgId, byWords(queries.length), [
          ...scopeOf(orgId, question),
          question.limit,
          MAX_RANKED,
          ...queries,
        ]);
  const stems = await stemQuery(platform, orgId, question.query);
  const [all, any] = [toTsQueries(stems, "&"), toTsQueries(withoutStopWords(stems), "|")];
  const withAll = await find(all);
  const matches = withAll.length > 0 || all.join() === any.join() ? withAll : await find(any);
  const hasOnlyStopWords = stems.some((one) => one.language === "english" && one.stems.flat().length === 0);
  return matches.length === 0 && hasOnlyStopWords ? byStopWords(platform, orgId, question) : { matches };
}

const best = (matches: Match[], limit: number) => matches.sort((one, other) => other.score - one.score).slice(0, limit);

async function byVector(platform: Platform, backend: Backend, actor: Actor, question: SearchQuery): Promise<Match[]> {
  const { query, limit } = question;
  const [vector = new Float32Array(1)] = await embed(
    platform,
    backend,
    actor,
    [query],
    AbortSignal.timeout(EMBEDDING_WAIT[question.type === "vector" ? "vector" : "hybrid"]),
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

/** A hybrid search falls back on keywords while the embedding backend fails. */
export async function findMatches(
  platform: Platform,
  { orgId, actor, backends }: SearchContext,
  question: SearchQuery,
): Promise<Found> {
  const { type, limit } = question;
  const embedder = chooseEmbedder(backends);
  if (type === "keyword" || (!type && !embedder))
    return { ...(await byKeyword(platform, orgId, question)), type: "keyword" };
  if (!embedder) {
    const advice = "Add one with the capability embed under Backends in the console, or with POST /admin/llm.";
    throw new ApiError("conflict", `A ${type ?? ""} search needs an embedding backend. ${advice}`);
  }
  const [byMeaning, { matches: keywordMatches }] = await Promise.all([
    byVector(platform, embedder, actor, question).catch((error: unknown) => {
      if (error instanceof BackendFailure) return error;
      throw error;
    }),
    type === "vector" ? { matches: [] } : byKeyword(platform, orgId, question),
  ]);
  if (!(byMeaning instanceof BackendFailure))
    return type === "vector"
      ? { matches: byMeaning, type }
      : { matches: fuse([keywordMatches, byMeaning], limit), type: "hybrid" };
  if (type === "vector") throw new ApiError("bad_gateway", byMeaning.message);
  return { matches: keywordMatches, type: "keyword", warning: `${KEYWORDS_ONLY} ${byMeaning.message}` };
}

export async function withTexts(platform: Platform, matches: Match[]): Promise<Hit[]> {
  const { pool } = unconfinedDatabase(platform);
  const columns = (["contentId", "position", "score"] as const).map((column) => matches.map((match) => match[column]));
  return (await pool.query<Hit>(TEXTS, columns)).rows;
}

export async function search(
  platform: Platform,
  searcher: SearchContext,
  question: SearchQuery,
): Promise<{ hits: Hit[]; warning?: string | undefined }> {
  const { matches, warning } = await findMatches(platform, searcher, question);
  return { hits: await withTexts(platform, matches), warning };
}
