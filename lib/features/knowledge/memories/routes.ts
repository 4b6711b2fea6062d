import { z } from "zod";
import { needs } from "@/lib/http/access";
import type { ApiRequest } from "@/lib/http/exchange";
import { idOf } from "@/lib/http/fields";
import { numberedPageOf } from "@/lib/http/paging";
import { route, writeRoute } from "@/lib/http/route";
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

/**
 * Refuses an empty `user_id`. It would otherwise count as absent, and a script whose variable is unset would reach
 * every user.
 */
function userIn({ search }: ApiRequest, { user_id: userId }: { user_id?: string | undefined }): string | undefined {
  if (userId === undefined && new URLSearchParams(search).has("user_id")) throw invalid("user_id", "must not be empty");
  return userId;
}

export const memoryRoutes = [
  route({
    id: "GET /memories",
    errorFormat: "agentos",
    summary: "List and search memories",
    access: read,
    query: ListQuery,
    response: numberedPageOf(MemoryView),
    handle: ({ org, request, query }) => listMemories(org, { ...query, user_id: userIn(request, query) }),
  }),
  writeRoute({
    id: "POST /memories",
    errorFormat: "agentos",
    summary: "Save a memory. Without user_id it is the caller's own, if the caller is a person",
    access: write,
    query: MemoryQuery,
    body: MemoryInput,
    response: MemoryView,
    idempotent: true,
    handle: async ({ org, body }) => memoryView(await createMemory(org, body)),
  }),
  route({
    id: "GET /memories/:id",
    errorFormat: "agentos",
    summary: "Get a memory",
    access: read,
    ...one,
    response: MemoryView,
    handle: async ({ org, request, params, query }) =>
      memoryView(await getMemory(org, params.id, userIn(request, query))),
  }),
  writeRoute({
    id: "PATCH /memories/:id",
    errorFormat: "agentos",
    summary: "Replace a memory's text and topics",
    access: write,
    ...one,
    body: MemoryInput,
    response: MemoryView,
    handle: async ({ org, params, body }) => memoryView(await replaceMemory(org, params.id, body)),
  }),
  writeRoute({
    id: "DELETE /memories/:id",
    errorFormat: "agentos",
    summary: "Delete a memory, if it exists",
    access: remove,
    params: z.object({ id: z.string() }),
    query: MemoryQuery,
    handle: ({ org, request, params, query }) => deleteMemories(org, [params.id], userIn(request, query)),
  }),
  writeRoute({
    id: "DELETE /memories",
    errorFormat: "agentos",
    summary: "Delete several memories",
    access: remove,
    query: MemoryQuery,
    body: BulkDelete,
    handle: ({ org, request, query, body }) =>
      deleteMemories(org, body.memory_ids, body.user_id ?? userIn(request, query)),
  }),
  route({
    id: "GET /memory_topics",
    errorFormat: "agentos",
    summary: "List the topics that memories have",
    access: read,
    query: MemoryQuery,
    response: z.array(z.string()),
    handle: ({ org, request, query }) => listTopics(org, userIn(request, query)),
  }),
  route({
    id: "GET /user_memory_stats",
    errorFormat: "agentos",
    summary: "List the users who have memories, the most lately active first",
    access: read,
    query: StatsQuery,
    response: numberedPageOf(UserStats),
    handle: ({ org, request, query }) => listUserStats(org, { ...query, user_id: userIn(request, query) }),
  }),
  writeRoute({
    id: "POST /optimize-memories",
    errorFormat: "agentos",
    summary: "Have a model rewrite one user's memories more briefly. If it fails, nothing changes",
    access: write,
    query: MemoryQuery,
    body: Optimizing,
    response: Optimized,
    handle: ({ org, platform, body }) => optimize(platform, org, body),
  }),
];
