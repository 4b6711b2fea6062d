import { z } from "zod";
import { Type } from "@/lib/features/agents/definitions/schemas";
import { DatabaseQuery } from "@/lib/features/shared/database-choice";
import { MAX_USER_ID_LENGTH } from "@/lib/guard/credentials/end-user";
import { BoundedObject, JsonObject, Slug, Text, Time } from "@/lib/http/fields";
import { sortedPageQuery } from "@/lib/http/paging";
import { ClientId, ClientUserId, Statuses } from "../schemas";
import { Message, RunStatus } from "../turn-views";

export const SessionParams = z.object({ id: Text(256).regex(/^\P{Cc}*$/u) }).describe("Session");

export const SessionQuery = DatabaseQuery.extend({
  type: Type.optional(),
  user_id: Text(MAX_USER_ID_LENGTH).optional(),
});

export const ListQuery = sortedPageQuery("created_at", "updated_at", "session_name").extend({
  ...SessionQuery.shape,
  component_id: Text(128).optional(),
  session_name: Text(200).optional().describe("Text that the name contains"),
});

const Moment = z.coerce
  .number<number>()
  .min(0)
  .max(253_402_300_799)
  .transform((seconds) => new Date(seconds * 1000));

export const RunsQuery = SessionQuery.extend({
  created_after: Moment.optional(),
  created_before: Moment.optional(),
  status: Statuses.optional(),
});

export const SessionName = Text(1000);

export const SessionPatch = z.object({
  session_name: SessionName.nullish(),
  session_state: BoundedObject(262_144).nullish(),
  metadata: BoundedObject(65_536).nullish(),
  summary: BoundedObject(65_536).nullish(),
});

export const NewSession = SessionPatch.omit({ summary: true }).extend({
  session_id: ClientId,
  user_id: ClientUserId,
  agent_id: Slug(128).nullish(),
  team_id: Slug(128).nullish(),
  workflow_id: Slug(128).nullish(),
});

export const BulkDelete = z.object({
  session_ids: z.array(Text(256)).min(1).max(1000),
  session_types: z.array(Type).min(1).max(1000),
});

const Maybe = z.string().nullable();

export const SessionRow = z.object({
  session_id: z.string(),
  session_name: z.string(),
  session_type: Type,
  user_id: Maybe,
  agent_id: Maybe,
  team_id: Maybe,
  workflow_id: Maybe,
  session_state: JsonObject.nullable(),
  session_summary: JsonObject.nullable(),
  metadata: JsonObject.nullable(),
  metrics: z.object({ input_tokens: z.int(), output_tokens: z.int(), total_tokens: z.int() }),
  total_tokens: z.int(),
  created_at: Time,
  updated_at: Time,
});

export const SessionDetail = SessionRow.extend({
  agent_session_id: z.string(),
  workflow_name: Maybe,
  chat_history: z.array(Message),
});

export const RunPreview = SessionRow.pick({
  user_id: true,
  agent_id: true,
  team_id: true,
  workflow_id: true,
  created_at: true,
}).extend({
  run_id: z.string(),
  status: RunStatus,
  run_input: z.string(),
  content_preview: z.string(),
});
