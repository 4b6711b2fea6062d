import type { z } from "zod";
import { ownData, userIdOf } from "@/lib/guard/credentials/end-user";
import type { Org, OrgWriter } from "@/lib/guard/org";
import { containing, readNumberedPage } from "@/lib/http/paging";
import { invalid, notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { Memory } from "@/lib/platform/generated/client";
import { countedKeys, totalOf } from "@/lib/platform/row-counts";
import { isUuid } from "@/lib/scopes/grammar";
import type { ListQuery, MemoryInput, MemoryView, StatsQuery } from "./schemas";

const MAX_LISTED_TOPICS = 10_000;
const SORTS = { updated_at: "updatedAt", created_at: "id", user_id: "userId", memory: "memory" };

type Asked = string | null | undefined;

export function memoryView({
  id,
  userId,
  agentId,
  teamId,
  createdAt,
  updatedAt,
  ...rest
}: Memory): z.input<typeof MemoryView> {
  const times = { created_at: createdAt, updated_at: updatedAt };
  return { ...rest, ...times, memory_id: id, user_id: userId, agent_id: agentId, team_id: teamId };
}

/** An isolated end user's own subject wins over any user that they ask for. */
export function whose({ caller }: Org, asked: Asked): { userId?: string } {
  return { ...given({ userId: asked ?? undefined }), ...ownData(caller) };
}

const FEW = 200;

export async function listMemories(org: Org, query: z.output<typeof ListQuery>) {
  const { topics, search_content: text, sort_by: sort, sort_order: order } = query;
  const where = {
    ...whose(org, query.user_id),
    ...given({
      agentId: query.agent_id,
      teamId: query.team_id,
      topics: topics && { hasEvery: topics },
      memory: text && containing(text),
    }),
  };
  const total = await (Object.keys(where).length === 0 ? totalOf(org.db, "memories") : org.db.memory.count({ where }));
  // For a page of a rare topic, Postgres would walk every memory in order. With no order, it uses the topics' index.
  const few = topics && total <= FEW && (await org.db.memory.findMany({ where, select: { id: true } }));
  const narrowed = few ? { id: { in: few.map(({ id }) => id) } } : where;
  const orderBy = [{ [SORTS[sort]]: order }, { id: order }];
  return readNumberedPage(query, Promise.resolve(total), async (window) =>
    (await org.db.memory.findMany({ where: narrowed, orderBy, ...window })).map(memoryView),
  );
}

export async function getMemory(org: Org, id: string, asked: Asked): Promise<Memory> {
  const memory = await org.db.memory.findFirst({ where: { ...whose(org, asked), id } });
  if (!memory) throw notFound("Memory");
  return memory;
}

export function createMemory(
  org: OrgWriter,
  { memory, topics, user_id }: z.output<typeof MemoryInput>,
): Promise<Memory> {
  const { caller, now } = org;
  const userId = whose(org, user_id).userId ?? userIdOf(caller);
  if (userId === null) throw invalid("user_id", "is required");
  return org.db.memory.create({
    data: { orgId: org.id, userId, memory, topics: topics ?? [], createdAt: now, updatedAt: now },
  });
}

/** `user_id` only has to match: a memory never passes to another user. */
export async function replaceMemory(org: OrgWriter, id: string, body: z.output<typeof MemoryInput>): Promise<Memory> {
  const [memory] = await org.db.memory.updateManyAndReturn({
    where: { ...whose(org, body.user_id), id },
    data: { memory: body.memory, topics: body.topics ?? [], updatedAt: org.now },
  });
  if (!memory) throw notFound("Memory");
  return memory;
}

export async function deleteMemories(org: OrgWriter, ids: string[], asked: Asked): Promise<void> {
  await org.db.memory.deleteMany({ where: { ...whose(org, asked), id: { in: ids.filter(isUuid) } } });
}

export async function listTopics(org: Org, asked: Asked): Promise<string[]> {
  const { userId } = whose(org, asked);
  if (userId === undefined)
    return (await countedKeys(org.db, "memory topics", { skip: 0, take: MAX_LISTED_TOPICS })).sort();
  const rows = await org.db.$queryRaw<{ topic: string }[]>`
    SELECT DISTINCT unnest(topics) AS topic FROM memories WHERE org_id = ${org.id}::uuid AND user_id = ${userId}
    LIMIT ${MAX_LISTED_TOPICS}`;
  return rows.map(({ topic }) => topic).sort();
}

export function listUserStats(org: Org, query: z.output<typeof StatsQuery>) {
  const { db } = org;
  const { userId } = whose(org, query.user_id);
  const where = { kind: "memory users", ...given({ key: userId }) };
  const count = userId === undefined ? totalOf(db, "memory users") : db.rowCount.count({ where });
  return readNumberedPage(query, count, async (window) => {
    const users = await db.rowCount.findMany({ where, orderBy: [{ lastAt: "desc" }, { key: "desc" }], ...window });
    return users.map(({ key, count, lastAt }) => ({
      user_id: key,
      total_memories: count,
      last_memory_updated_at: lastAt,
    }));
  });
}
