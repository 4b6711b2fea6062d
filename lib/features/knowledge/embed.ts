import { APICallError, TooManyEmbeddingValuesForCallError } from "@ai-sdk/provider";
import { LRUCache } from "lru-cache";
import { BackendFailure, withRetries } from "@/lib/features/models/backends/complete";
import { EMBED_JOB, findEmbedder, modelKey } from "@/lib/features/models/backends/embedder";
import { embeddingModelOf } from "@/lib/features/models/backends/providers";
import { noTokens, wholeCount } from "@/lib/features/models/backends/tokens";
import { meter } from "@/lib/features/models/usage/usage";
import type { Actor } from "@/lib/guard/credentials/principal";
import { parseStoredCaller } from "@/lib/guard/credentials/stored-caller";
import { MINUTE } from "@/lib/platform/clock";
import type { Backend, Content } from "@/lib/platform/generated/client";
import type { JobKind } from "@/lib/platform/jobs";
import { orgData } from "@/lib/platform/org-access";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { cutTo, toStorable } from "@/lib/platform/storable";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { MAX_DIMENSIONS, signatureOf, toBytes, unit } from "./vectors";

/** The most that Hugging Face's embedding server takes by default, and far below OpenAI's limits. */
const BATCH = 32;
/** Servers that take fewer inputs, or fewer tokens in all, share no way of saying so. They answer with one of these. */
const TOO_MANY_STATUSES = [400, 413, 422, 500];

/** By backend and model, where less than `BATCH` was taken. It is forgotten, since one long text may have been the cause. */
const batchSizes = perReplica(() => new LRUCache<string, number>({ max: 1000, ttl: 10 * MINUTE }));

/** A failure that fewer texts at a time may avoid. */
class BatchRefused extends BackendFailure {}

const mayBeTooMany = (cause: unknown) =>
  TooManyEmbeddingValuesForCallError.isInstance(cause) ||
  (APICallError.isInstance(cause) && TOO_MANY_STATUSES.includes(cause.statusCode ?? 0));

const MAX_HALVINGS = 5;
/** In the words of llama.cpp, and of Hugging Face's embedding server. */
const TOO_LONG = /too large to process|must have less than \d+ tokens/i;

const isTooLong = (error: unknown) =>
  error instanceof BackendFailure && (error.isContextOverflow || TOO_LONG.test(error.message));

export async function embed(
  platform: Platform,
  backend: Backend,
  actor: Actor,
  values: string[],
  abortSignal: AbortSignal,
): Promise<Float32Array[]> {
  const model = await embeddingModelOf(platform, backend);
  const fail = (cause: unknown): never => {
    throw new (mayBeTooMany(cause) ? BatchRefused : BackendFailure)(platform, backend, cause);
  };
  const { embeddings, usage } = await withRetries(() => model.doEmbed({ values, abortSignal }), abortSignal).catch(
    fail,
  );
  const tokens = { ...noTokens(), input: wholeCount(usage?.tokens) };
  await meter(platform, [
    { orgId: backend.orgId, kind: "model", actor, backend: backend.name, model: backend.model, tokens },
  ]);
  if (embeddings.length !== values.length)
    throw new BatchRefused(platform, backend, `it gave ${embeddings.length} vectors for ${values.length} texts`);
  if (embeddings.some(({ length }) => length === 0 || length > MAX_DIMENSIONS))
    fail(`it did not give each text one vector of 1 to ${MAX_DIMENSIONS} dimensions`);
  return embeddings.map(unit);
}

/** A text that is longer than the model's window gets the mean of its halves' vectors. */
async function embedInHalves(
  embedOne: (text: string) => Promise<Float32Array[]>,
  text: string,
  depth = 1,
): Promise<Float32Array> {
  const head = cutTo(text, Math.ceil(text.length / 2));
  const vectors: Float32Array[] = [];
  for (const half of [head, text.slice(head.length)]) {
    try {
      vectors.push(...(await embedOne(half)));
    } catch (error) {
      if (depth === MAX_HALVINGS || !isTooLong(error)) throw error;
      vectors.push(await embedInHalves(embedOne, half, depth + 1));
    }
  }
  const [first = [], second = []] = vectors;
  return unit(Array.from(first, (value, index) => value + (second[index] ?? 0)));
}

/** The vectors of as many of the first texts as the backend takes at once, which is found by halving. */
async function embedSome(
  platform: Platform,
  backend: Backend,
  actor: Actor,
  texts: string[],
  signal: AbortSignal,
): Promise<Float32Array[]> {
  const key = `${backend.orgId} ${modelKey(backend)}`;
  const usual = Math.min(texts.length, batchSizes(platform).get(key) ?? BATCH);
  const ask = (values: string[]) =>
    embed(platform, backend, actor, values, AbortSignal.any([signal, AbortSignal.timeout(2 * MINUTE)]));
  for (let size = usual; ; size = Math.ceil(size / 2)) {
    try {
      const vectors = await ask(texts.slice(0, size));
      if (size < usual) batchSizes(platform).set(key, size);
      return vectors;
    } catch (error) {
      if (size === 1 && isTooLong(error)) return [await embedInHalves((text) => ask([text]), texts[0] ?? "")];
      if (size === 1 || !(error instanceof BatchRefused)) throw error;
    }
  }
}

// Stores a batch of vectors, unless another replica has stored it already, or the content has been indexed again
// meanwhile.
const STORE = `
  WITH content AS (
    UPDATE contents SET embedded_with = $3, embedded_count = $4::int + cardinality($5::text[]), embedding_failure = NULL
    WHERE id = $1 AND searched_revision = $2 AND CASE embedded_with WHEN $3 THEN embedded_count ELSE 0 END = $4
    RETURNING id, org_id)
  INSERT INTO chunk_vectors (content_id, revision, position, org_id, model, signature, vector)
  SELECT id, $2, $4 + n - 1, org_id, $3, signature::bit(1024), vector
  FROM content, unnest($5, $6::bytea[]) WITH ORDINALITY AS embedded(signature, vector, n)
  ON CONFLICT (content_id, revision, position)
  DO UPDATE SET model = excluded.model, signature = excluded.signature, vector = excluded.vector`;

/** False when there was nothing left to embed. */
async function embedBatch(
  platform: Platform,
  content: Content,
  backend: Backend,
  signal: AbortSignal,
): Promise<boolean> {
  const { id: contentId, searchedRevision: revision, embeddedWith, embeddedCount } = content;
  const from = embeddedWith === modelKey(backend) ? embeddedCount : 0;
  const chunks = await orgData(platform, content.orgId).chunk.findMany({
    where: { contentId, revision, position: { gte: from } },
    select: { text: true },
    orderBy: { position: "asc" },
    take: BATCH,
  });
  if (chunks.length === 0) return false;
  const { actor } = parseStoredCaller(content.storedCaller);
  const texts = chunks.map(({ text }) => text);
  const vectors = await embedSome(platform, backend, actor, texts, signal);
  await unconfinedDatabase(platform).pool.query(STORE, [
    contentId,
    revision,
    modelKey(backend),
    from,
    vectors.map(signatureOf),
    vectors.map(toBytes),
  ]);
  return true;
}

/** One batch each time, so that a large content shares the backend with small ones, and a restart loses nothing. */
export const embedContent: JobKind = {
  name: EMBED_JOB,
  concurrency: 2,
  async run({ platform }, { orgId, subject: id, signal }) {
    const db = orgData(platform, orgId);
    const [content, backend] = [await db.content.findFirst({ where: { id } }), await findEmbedder(db)];
    try {
      return content && backend && (await embedBatch(platform, content, backend, signal)) ? 0 : undefined;
    } catch (error) {
      if (error instanceof BackendFailure && !signal.aborted)
        await db.content.updateMany({ where: { id }, data: { embeddingFailure: toStorable(error.message) } });
      throw error;
    }
  },
};
