import { z } from "zod";
import { shareOf } from "@/lib/guard/shares";
import { needs } from "@/lib/http/access";
import type { ApiRequest } from "@/lib/http/exchange";
import { idOf } from "@/lib/http/fields";
import { numberedPageOf } from "@/lib/http/paging";
import { route } from "@/lib/http/route";
import { invalid } from "@/lib/platform/api-error";
import {
  createMemory,
  deleteMemories,
  getMemory,
  listMemories,
  listTopics,
  listUserStats,
  memoryView,
  replaceMemory,
} from "./memories";
import { optimize } from "./optimize";
import {
  BulkDelete,
  ListQuery,
  MemoryInput,
  MemoryQuery,
  MemoryView,
  Optimized,
  Optimizing,
  StatsQuery,
  UserStats,
} from "./schemas";

const [read, write, remove] = [needs("memories:read"), needs("memories:write"), needs("memories:delete")];
const one = { params: idOf("Memory"), query: MemoryQuery };

/** An empty parameter is otherwise an absent one, and a script whose variable is unset must not reach every user. */
function userIn({ search }: ApiRequest, { user_id: userId }: { user_id?: string | undefined }): string | undefined {
  if (userId === undefined && new URLSearchParams(search).has("user_id")) throw invalid("user_id", "must not be empty");
  return userId;
}

export const memoryRoutes = [
  route({
    id: "GET /memories",
    summary: "List and search memories",
    access: read,
    query: ListQuery,
    response: numberedPageOf(MemoryView),
    handle: ({ org, request, query }) => listMemories(org, { ...query, user_id: userIn(request, query) }),
  }),
  route({
    id: "POST /memories",
    summary: "Save a memory. Without user_id it is the caller's own, if the caller is a person",
    access: write,
    query: MemoryQuery,
    body: MemoryInput,
    response: MemoryView,
    handle: async ({ org, platform, body }) => memoryView(await createMemory(platform.prisma, org, body)),
  }),
  route({
    id: "GET /memories/:id",
    summary: "Get a memory",
    access: read,
    ...one,
    response: MemoryView,
    handle: async ({ org, request, params, query }) =>
      memoryView(await getMemory(org, params.id, userIn(request, query))),
  }),
  route({
    id: "PATCH /memories/:id",
    summary: "Replace a memory's text and topics",
    access: write,
    ...one,
    body: MemoryInput,
    response: MemoryView,
    handle: async ({ org, platform, params, body }) =>
      memoryView(await replaceMemory(platform.prisma, org, params.id, body)),
  }),
  route({
    id: "DELETE /memories/:id",
    summary: "Delete a memory, if it exists",
    access: remove,
    params: z.object({ id: z.string() }),
    query: MemoryQuery,
    handle: ({ org, platform, request, params, query }) =>
      deleteMemories(platform.prisma, org, [params.id], userIn(request, query)),
  }),
  route({
    id: "DELETE /memories",
    summary: "Delete several memories",
    access: remove,
    query: MemoryQuery,
    body: BulkDelete,
    handle: ({ org, platform, request, query, body }) =>
      deleteMemories(platform.prisma, org, body.memory_ids, body.user_id ?? userIn(request, query)),
  }),
  route({
    id: "GET /memory_topics",
    summary: "List the topics that memories have",
    access: read,
    query: MemoryQuery,
    response: z.array(z.string()),
    handle: ({ org, platform, request, query }) => listTopics(shareOf(platform, org.id), org, userIn(request, query)),
  }),
  route({
    id: "GET /user_memory_stats",
    summary: "List the users who have memories, the most lately active first",
    access: read,
    query: StatsQuery,
    response: numberedPageOf(UserStats),
    handle: ({ org, request, query }) => listUserStats(org, { ...query, user_id: userIn(request, query) }),
  }),
  route({
    id: "POST /optimize-memories",
    summary: "Have a model rewrite one user's memories more briefly. If it fails, nothing changes",
    access: write,
    query: MemoryQuery,
    body: Optimizing,
    response: Optimized,
    handle: ({ org, platform, body }) => optimize(platform, org, body),
  }),
];
