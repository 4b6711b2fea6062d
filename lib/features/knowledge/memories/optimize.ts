import { v7 as uuid } from "uuid";
import type { z } from "zod";
import { completeOnce, resolveModel } from "@/lib/features/models/backends/complete-once";
import type { OrgWriter } from "@/lib/guard/org";
import { ApiError, notFound } from "@/lib/platform/api-error";
import type { Memory } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { memoryView, reachable } from "./memories";
import { MAX_MEMORY_LENGTH, MAX_TOPICS, type Optimized, type Optimizing } from "./schemas";

/** What one request to a model takes: the oldest memories, up to both of these. The others stay as they are. */
const MAX_AT_ONCE = 1000;
const MAX_LENGTH_AT_ONCE = 100_000;

const INSTRUCTIONS = `You tidy what an assistant remembers of one user. You get the memories, oldest first, one on each line, with any topics in square brackets at the end.
Rewrite them as briefly as you can. Merge those that overlap, and where two disagree keep the later. Lose no fact and add none. Keep their language.
Answer in the same form, with nothing else: one memory on each line, with those of the given topics that fit it.`;

type Draft = Pick<Memory, "memory" | "topics">;

const lineOf = ({ memory, topics }: Draft) =>
  `- ${memory.replace(/\s+/g, " ")}${topics.length > 0 ? ` [${topics.join(", ")}]` : ""}`;
const tokensIn = (memories: Draft[]) => memories.reduce((sum, { memory }) => sum + Math.ceil(memory.length / 4), 0);

/** If the model kept no topic at all, each memory gets them all, so that a filter by topic still finds the facts. */
function readAnswer(answer: string, known: string[]): Draft[] {
  const drafts = answer.split("\n").flatMap((line) => {
    const text = line.trim().replace(/^([-*•] |```.*)/, "");
    const at = text.endsWith("]") ? text.lastIndexOf("[") : -1;
    const listed = `, ${text.slice(at + 1, -1)},`;
    const topics = at === -1 ? [] : known.filter((topic) => listed.includes(`, ${topic},`));
    const memory = (topics.length > 0 ? text.slice(0, at) : text).trim();
    return memory === "" ? [] : { memory, topics: topics.slice(0, MAX_TOPICS) };
  });
  if (
    drafts.length === 0 ||
    drafts.length > MAX_AT_ONCE ||
    drafts.some(({ memory }) => memory.length > MAX_MEMORY_LENGTH)
  )
    throw new ApiError("bad_gateway", "The model's answer is not a list of memories. Nothing was changed.");
  const hasTopics = drafts.some(({ topics }) => topics.length > 0);
  return hasTopics ? drafts : drafts.map((draft) => ({ ...draft, topics: known.slice(0, MAX_TOPICS) }));
}

/** All or nothing, and only if the memories are still those that the model saw. */
function replace(org: OrgWriter, before: Memory[], after: Memory[]): Promise<void> {
  return org.transaction(async ({ db }) => {
    const removed = await db.$queryRaw<(Draft & { id: string })[]>`
      DELETE FROM memories WHERE org_id = ${org.id}::uuid AND id = ANY(${before.map(({ id }) => id)}::uuid[]) RETURNING id, memory, topics`;
    const found = new Map(removed.map((row) => [row.id, lineOf(row)]));
    if (before.some((memory) => found.get(memory.id) !== lineOf(memory)))
      throw new ApiError("conflict", "A memory was edited or deleted meanwhile. Nothing was changed: try again.");
    await db.memory.createMany({ data: after });
  });
}

export async function optimize(
  platform: Platform,
  org: OrgWriter,
  body: z.output<typeof Optimizing>,
): Promise<z.input<typeof Optimized>> {
  const oldest = await org.db.memory.findMany({
    where: reachable(org, body.user_id),
    orderBy: [{ updatedAt: "asc" }, { id: "asc" }],
    take: MAX_AT_ONCE,
  });
  let length = 0;
  const before = oldest.filter(({ memory }) => (length += memory.length) <= MAX_LENGTH_AT_ONCE);
  const latest = before.at(-1);
  if (!latest) throw notFound("Memories of this user");

  const answer = await completeOnce(
    platform,
    org,
    await resolveModel(org, body.model),
    INSTRUCTIONS,
    before.map(lineOf).join("\n"),
  );
  const shared = (field: "agentId" | "teamId") =>
    before.every((one) => one[field] === latest[field]) ? latest[field] : null;
  // Any of the new memories may hold what any of the old ones did.
  const components = [...new Set(before.flatMap((memory) => memory.components))];
  // They keep the time of the latest of those that they replace, so that a later memory still reads as later.
  const common = { ...latest, agentId: shared("agentId"), teamId: shared("teamId"), createdAt: org.now, components };
  const topics = [...new Set(before.flatMap(({ topics }) => topics))];
  const after = readAnswer(answer, topics).map((draft) => ({ ...common, ...draft, id: uuid() }));
  if (body.apply) await replace(org, before, after);

  const saved = Math.max(0, tokensIn(before) - tokensIn(after));
  return {
    memories: after.map(memoryView),
    memories_before: before.length,
    memories_after: after.length,
    tokens_before: tokensIn(before),
    tokens_after: tokensIn(after),
    tokens_saved: saved,
    reduction_percentage: Math.round((1000 * saved) / tokensIn(before)) / 10,
  };
}
