import { z } from "zod";
import { VersionNumber } from "@/lib/features/agents/definitions/schemas";
import { MAX_USER_ID_LENGTH } from "@/lib/guard/credentials/end-user";
import { BoundedObject, Line } from "@/lib/http/fields";
import { Flag, fromJsonText } from "@/lib/http/form-fields";
import { AttachmentFields } from "./attachments";
import { OptionFields } from "./options/options";
import { RunStatus } from "./turn-views";

export const Message = z.string().min(1, "must not be empty").max(1_000_000, "must have at most 1000000 characters");

/** Chosen by the client. Empty counts as absent. */
const clientId = (max: number) =>
  z
    .preprocess<unknown, z.ZodOptional<z.ZodNullable<z.ZodString>>, string | null | undefined>(
      (id) => (id === "" ? undefined : id),
      Line(max).nullish(),
    )
    .optional();
export const ClientId = clientId(256);
export const ClientUserId = clientId(MAX_USER_ID_LENGTH);

const Mode = z.object({
  stream: Flag.default(true),
  background: Flag.default(false).describe("The run outlives its connection and its server"),
  session_id: ClientId,
  user_id: ClientUserId,
});

/** AgentOS takes any field, so others are not refused. They are kept so that the reply can name them as ignored. */
export const RunForm = Mode.extend({
  message: Message,
  version: VersionNumber.optional().describe("One that is not current needs components:read"),
  add_history_to_context: Flag.default(true),
  ...OptionFields.shape,
  metadata: fromJsonText(BoundedObject(65_536)).optional(),
  ...AttachmentFields.shape,
}).loose();

const Ignored = z
  .unknown()
  .optional()
  .describe("Must be JSON, and is otherwise ignored: verdicts come from the stored approvals");

export const ContinueForm = Mode.extend({ tools: Ignored, requirements: Ignored, step_requirements: Ignored }).loose();

export const ResumeForm = z.object({
  last_event_index: z.coerce
    .number<number>()
    .int()
    .min(-1)
    .max(2 ** 31 - 2)
    .default(-1),
  session_id: ClientId,
});

export const Statuses = z
  .string()
  .transform((list) => list.toUpperCase().split(","))
  .pipe(z.array(RunStatus))
  .transform((statuses) => statuses.filter((status) => status !== "PENDING"))
  .describe("One or more, with commas between them");

export const IgnoredFields = z
  .array(z.string())
  .optional()
  .describe("The fields of the request that had no effect, if any");

export const Accepted = z.object({
  run_id: z.string(),
  session_id: z.string(),
  status: z.literal("PENDING"),
  ignored_fields: IgnoredFields,
});
