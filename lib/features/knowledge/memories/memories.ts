import type { z } from "zod";
import { askedUser, userIdOf } from "@/lib/guard/credentials/end-user";
import { hiddenTags, withoutHidden } from "@/lib/guard/hidden-data";
import type { Org, OrgWriter } from "@/lib/guard/org";
import { containing, readNumberedPage } from "@/lib/http/paging";
import { invalid, notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import { Prisma, type Memory } from "@/lib/platform/generated/client";
import { countedKeys, totalOf } from "@/lib/platform/row-counts";
import { isUuid } from "@/lib/scopes/grammar";
import type { ListQuery, MemoryInput, MemoryView, StatsQuery, UserStats } from "./schemas";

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

/** The memories that a request is about. It is empty if that is all of them, which triggers keep the counts of. */
export function reachable({ caller }: Org, asked: Asked) {
  return { ...withoutHidden(caller), ...askedUser(caller, asked) };
}

/** With no filter it is the total that triggers keep, less what is hidden, so its cost follows the hidden rows only. */
async function countMemories({ db }: Org, where: Prisma.MemoryWhereInput): Promise<number> {
  const { NOT: hidden, ...filters } = where;
  if (Object.keys(filters).length > 0) return db.memory.count({ where });
  const less = hidden ? await db.memory.count({ where: { AND: hidden } }) : 0;
  return Math.max(0, (await totalOf(db, "memories")) - less);
}

const FEW = 200;

export async function listMemories(org: Org, query: z.output<typeof ListQuery>) {
  const { topics, search_content: text, sort_by: sort, sort_order: order } = query;
  const where = {
    ...reachable(org, query.user_id),
    ...given({
      agentId: query.agent_id,
      teamId: query.team_id,
      topics: topics && { hasEvery: topics },
      memory: text && containing(text),
    }),
  };
  const total = await countMemories(org, where);
  // For a page of a rare topic, Postgres would walk every memory in order. With no order, it uses the topics' index.
  const few = topics && total <= FEW && (await org.db.memory.findMany({ where, select: { id: true } }));
  const narrowed = few ? { id: { in: few.map(({ id }) => id) } } : where;
  const orderBy = [{ [SORTS[sort]]: order }, { id: order }];
  return readNumberedPage(query, Promise.resolve(total), async (window) =>
    (await org.db.memory.findMany({ where: narrowed, orderBy, ...window })).map(memoryView),
  );
}

export async function getMemory(org: Org, id: string, asked: Asked): Promise<Memory> {
  const memory = await org.db.memory.findFirst({ where: { ...reachable(org, asked), id } });
  if (!memory) throw notFound("Memory");
  return memory;
}

export function createMemory(
  org: OrgWriter,
  { memory, topics, user_id }: z.output<typeof MemoryInput>,
): Promise<Memory> {
  const { caller, now } = org;
  const userId = askedUser(caller, user_id).userId ?? userIdOf(caller);
  if (userId === null) throw invalid("user_id", "is required");
  return org.db.memory.create({
    data: { orgId: org.id, userId, memory, topics: topics ?? [], createdAt: now, updatedAt: now },
  });
}

/** `user_id` only has to match: a memory never passes to another user. */
export async function replaceMemory(org: OrgWriter, id: string, body: z.output<typeof MemoryInput>): Promise<Memory> {
  const [memory] = await org.db.memory.updateManyAndReturn({
    where: { ...reachable(org, body.user_id), id },
    data: { memory: body.memory, topics: body.topics ?? [], updatedAt: org.now },
  });
  if (!memory) throw notFound("Memory");
  return memory;
}

export async function deleteMemories(org: OrgWriter, ids: string[], asked: Asked): Promise<void> {
  await org.db.memory.deleteMany({ where: { ...reachable(org, asked), id: { in: ids.filter(isUuid) } } });
}

export async function listTopics(org: Org, asked: Asked): Promise<string[]> {
  const where = reachable(org, asked);
  if (Object.keys(where).length === 0)
    return (await countedKeys(org.db, "memory topics", { skip: 0, take: MAX_LISTED_TOPICS })).sort();
  const rows = await org.db.$queryRaw<{ topic: string }[]>`
    SELECT DISTINCT unnest(topics) AS topic FROM memories WHERE ${reachableSql(org, asked)} LIMIT ${MAX_LISTED_TOPICS}`;
  return rows.map(({ topic }) => topic).sort();
}

function reachableSql({ id, caller }: Org, asked: Asked): Prisma.Sql {
  const { userId } = askedUser(caller, asked);
  const ofUser = userId === undefined ? Prisma.empty : Prisma.sql`AND user_id = ${userId}`;
  return Prisma.sql`org_id = ${id}::uuid AND NOT components && ${hiddenTags(caller)}::text[] ${ofUser}`;
}

/** The counts that triggers keep include hidden memories, so these are counted from the rows. */
function countUserStats(org: Org, query: z.output<typeof StatsQuery>) {
  const where = reachableSql(org, query.user_id);
  const users = org.db.$queryRaw<
    { n: number }[]
  >`SELECT count(DISTINCT user_id)::int AS n FROM memories WHERE ${where}`;
  return readNumberedPage(
    query,
    users.then(([row]) => row?.n ?? 0),
    ({ skip, take }) => org.db.$queryRaw<z.input<typeof UserStats>[]>`
      SELECT user_id, count(*)::int AS total_memories, max(updated_at) AS last_memory_updated_at
      FROM memories WHERE ${where} GROUP BY user_id ORDER BY 3 DESC, user_id DESC OFFSET ${skip} LIMIT ${take}`,
  );
}

export function listUserStats(org: Org, query: z.output<typeof StatsQuery>) {
  const { db, caller } = org;
  if (hiddenTags(caller).length > 0) return countUserStats(org, query);
  const { userId } = askedUser(caller, query.user_id);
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
