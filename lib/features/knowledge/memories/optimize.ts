import { v7 as uuid } from "uuid";
import type { z } from "zod";
import { completeOnce, resolveModel, type ModelRef } from "@/lib/features/models/backends/complete-once";
import type { OrgWriter } from "@/lib/guard/org";
import { ApiError, notFound } from "@/lib/platform/api-error";
import type { Memory } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { memoryView, reachable } from "./memories";
import { findPreview, savePreview, type Plan } from "./previews";
import { INSTRUCTIONS, lineOf, readRewrite, type Draft } from "./rewrite";
import type { Optimized, Optimizing } from "./schemas";

/** What one request to a model takes: the oldest memories, up to both of these. The others stay as they are. */
const MAX_AT_ONCE = 1000;
const MAX_LENGTH_AT_ONCE = 100_000;
const OLDEST_FIRST = [{ updatedAt: "asc" as const }, { id: "asc" as const }];

type Body = z.output<typeof Optimizing>;

const tokensIn = (memories: Draft[]) => memories.reduce((sum, { memory }) => sum + Math.ceil(memory.length / 4), 0);
const nameOf = ({ backend, model }: ModelRef) => `${backend.name}:${model}`;
const digestOf = (memories: (Draft & { id: string })[]) =>
  sha256(JSON.stringify(memories.map(({ id, memory, topics }) => JSON.stringify([id, memory, topics])).sort()));
const changedMeanwhile = () =>
  new ApiError("conflict", "A memory was edited or deleted meanwhile. Nothing was changed: try again.");

async function askModel(platform: Platform, org: OrgWriter, body: Body): Promise<{ plan: Plan; before: Memory[] }> {
  const where = reachable(org, body.user_id);
  const oldest = await org.db.memory.findMany({ where, orderBy: OLDEST_FIRST, take: MAX_AT_ONCE });
  let length = 0;
  const before = oldest.filter(({ memory }) => (length += memory.length) <= MAX_LENGTH_AT_ONCE);
  if (before.length === 0) throw notFound("Memories of this user");
  const modelRef = await resolveModel(org, body.model);
  const answer = await completeOnce(platform, org, modelRef, INSTRUCTIONS, before.map(lineOf).join("\n"));
  const seen = { seenIds: before.map(({ id }) => id), digest: digestOf(before) };
  return { before, plan: { ...readRewrite(answer, before), ...seen, model: nameOf(modelRef) } };
}

/** Agno's client cannot name a preview. So an apply that names none takes the caller's own, unless it asks for another model. */
async function previewed(org: OrgWriter, body: Body): Promise<{ plan: Plan; before: Memory[] } | undefined> {
  const plan = await findPreview(org, body.user_id, body.preview_id ?? undefined);
  if (!plan && body.preview_id)
    throw new ApiError(
      "conflict",
      "That preview has expired, or was applied or replaced. Nothing was changed: preview again.",
    );
  if (!plan) return undefined;
  if (!body.preview_id && body.model && nameOf(await resolveModel(org, body.model)) !== plan.model) return undefined;
  const where = { ...reachable(org, body.user_id), id: { in: plan.seenIds } };
  const before = await org.db.memory.findMany({ where, orderBy: OLDEST_FIRST });
  if (digestOf(before) === plan.digest) return { plan, before };
  await org.db.memoryPreview.deleteMany({ where: { id: plan.id } });
  throw changedMeanwhile();
}

function newMemories(org: OrgWriter, drafts: Draft[], before: Memory[], replaced: Memory[]): Memory[] {
  const latest = replaced.at(-1);
  if (!latest) throw new Error("A rewrite replaces at least one memory");
  const shared = (field: "agentId" | "teamId") =>
    replaced.every((one) => one[field] === latest[field]) ? latest[field] : null;
  // Any of the new memories may hold what any that the model saw did.
  const components = [...new Set(before.flatMap((memory) => memory.components))];
  // They keep the time of the latest of those that they replace, so that a later memory still reads as later.
  const common = { ...latest, agentId: shared("agentId"), teamId: shared("teamId"), createdAt: org.now, components };
  return drafts.map((draft) => ({ ...common, ...draft, id: uuid() }));
}

/** All or nothing, and only if the memories are still those that the model saw. */
function replace(org: OrgWriter, userId: string, replaced: Memory[], added: Memory[]): Promise<void> {
  return org.transaction(async ({ db }) => {
    const removed = await db.$queryRaw<(Draft & { id: string })[]>`
      DELETE FROM memories WHERE org_id = ${org.id}::uuid AND id = ANY(${replaced.map(({ id }) => id)}::uuid[]) RETURNING id, memory, topics`;
    if (digestOf(removed) !== digestOf(replaced)) throw changedMeanwhile();
    await db.memory.createMany({ data: added });
    await db.memoryPreview.deleteMany({ where: { actorId: org.caller.actor.id, userId } });
  });
}

export async function optimize(platform: Platform, org: OrgWriter, body: Body): Promise<z.input<typeof Optimized>> {
  const stored = body.apply ? await previewed(org, body) : undefined;
  const { plan, before } = stored ?? (await askModel(platform, org, body));
  const replacedIds = new Set(plan.replacedIds);
  const replaced = before.filter(({ id }) => replacedIds.has(id));
  const kept = before.filter(({ id }) => !replacedIds.has(id));
  const added = newMemories(org, plan.drafts, before, replaced);
  if (body.apply) await replace(org, body.user_id, replaced, added);

  const after = [...added, ...kept];
  const saved = Math.max(0, tokensIn(before) - tokensIn(after));
  return {
    preview_id: body.apply ? null : await savePreview(org, body.user_id, plan),
    memories: after.map(memoryView),
    memories_before: before.length,
    memories_after: after.length,
    memories_kept: kept.length,
    tokens_before: tokensIn(before),
    tokens_after: tokensIn(after),
    tokens_saved: saved,
    reduction_percentage: Math.round((1000 * saved) / tokensIn(before)) / 10,
  };
}
