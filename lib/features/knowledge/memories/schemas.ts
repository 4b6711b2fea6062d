import { z } from "zod";
import { DatabaseQuery, inDatabase } from "@/lib/features/shared/database-choice";
import { MAX_USER_ID_LENGTH } from "@/lib/guard/credentials/end-user";
import { commaList, Line, Text, Time, Uuid } from "@/lib/http/fields";
import { numberedPageQuery, sortedPageQuery } from "@/lib/http/paging";

export const MAX_MEMORY_LENGTH = 5000;
export const MAX_TOPICS = 50;

export const MemoryText = Text(MAX_MEMORY_LENGTH).regex(/\S/, "must not be empty");
export const Topics = z
  .array(Line(100))
  .max(MAX_TOPICS)
  .transform((topics) => [...new Set(topics)]);

/** Empty is refused, so that it can never be taken for "everyone". */
const UserId = Line(MAX_USER_ID_LENGTH);

const Whose = DatabaseQuery.extend({ user_id: UserId.optional() });
export const MemoryQuery = inDatabase("memory", Whose);
export const StatsQuery = inDatabase("memory", numberedPageQuery(20, 1000).extend(Whose.shape));

export const ListQuery = inDatabase(
  "memory",
  sortedPageQuery("updated_at", "created_at", "user_id", "memory").extend({
    ...Whose.shape,
    agent_id: Text(128).optional(),
    team_id: Text(128).optional(),
    topics: commaList(z.string()).optional().describe("Memories that have all of these"),
    search_content: Text(1000).optional().describe("Text that the memory contains"),
  }),
);

export const MemoryInput = z.object({ memory: MemoryText, user_id: UserId.nullish(), topics: Topics.nullish() });

export const BulkDelete = z.object({ memory_ids: z.array(Text(256)).min(1).max(1000), user_id: UserId.nullish() });

export const Optimizing = z.object({
  user_id: UserId,
  model: Line(400).nullish().describe("backend:model, a backend, or a model of the default backend"),
  apply: z.boolean().default(true).describe("With false, nothing is changed"),
  preview_id: Uuid.nullish().describe("Apply exactly this preview, or nothing"),
});

export const MemoryView = z.object({
  memory_id: z.string(),
  memory: z.string(),
  topics: z.array(z.string()),
  user_id: z.string(),
  agent_id: z.string().nullable(),
  team_id: z.string().nullable(),
  created_at: Time,
  updated_at: Time,
});

export const UserStats = z.object({
  user_id: z.string(),
  total_memories: z.int(),
  last_memory_updated_at: Time.nullable(),
});

export const Optimized = z.object({
  preview_id: z.string().nullable().describe("Of a preview, which can be applied for an hour"),
  memories: z.array(MemoryView),
  memories_before: z.int(),
  memories_after: z.int(),
  memories_kept: z
    .int()
    .describe("Those at the end of memories, which the model left out or changed, and so stay as they are"),
  tokens_before: z.int().describe("An estimate, as the next two are: one for every four characters"),
  tokens_after: z.int(),
  tokens_saved: z.int(),
  reduction_percentage: z.number(),
});
