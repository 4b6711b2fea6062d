import { z } from "zod";
import { BoundedObject, EpochSeconds, idOf, JsonObject, Line, Text, Uuid } from "@/lib/http/fields";
import { Flag } from "@/lib/http/form-fields";
import { numberedPageQuery } from "@/lib/http/paging";
import { METHODS } from "@/lib/http/route";
import { IgnoredFields } from "../schemas";
import { Requirement } from "../turn-views";
import { cronFault, isTimeZone } from "./cron";

export const ScheduleParams = idOf("Schedule");
export const RunParams = ScheduleParams.extend({ run: Uuid }).describe("Schedule");

export const PageQuery = numberedPageQuery(100, 1000);
export const ListQuery = PageQuery.extend({ enabled: Flag.optional() });

export const Timing = z.object({
  cron_expr: Text(128)
    .trim()
    .regex(/^\P{Cc}*$/u, "must not contain control characters")
    .pipe(
      z.string().superRefine((text, context) => {
        const message = cronFault(text);
        if (message) context.addIssue({ code: "custom", message });
      }),
    )
    .describe("Five fields, or a name such as @daily. Empty, it runs only when it is triggered"),
  timezone: Line(64)
    .refine(isTimeZone, "must be an IANA time zone, such as Europe/Paris")
    .optional()
    .describe("The default is UTC"),
});

export const NewSchedule = Timing.extend({
  name: Text(255).regex(
    /^[a-z\d][\w .-]*$/i,
    "must start with a letter or digit, and have only those, spaces, ., _ and -",
  ),
  description: Text(1024).nullish(),
  endpoint: Text(512).regex(/^\/(?!.*:\/\/)[!-~]*$/, "must be a path, such as /agents/reporter/runs"),
  method: z
    .string()
    .toUpperCase()
    .pipe(z.enum(METHODS, `must be one of ${METHODS.join(", ")}`))
    .optional()
    .describe("The default is POST"),
  payload: BoundedObject(262_144).nullish().describe("The body. A run needs a message"),
  timeout_seconds: z.int().min(1).max(86_400).optional().describe("The default is 3600"),
  max_retries: z.int().min(0).max(10).optional().describe("The default is 0"),
  retry_delay_seconds: z.int().min(1).max(3600).optional().describe("The default is 60"),
});

export const SchedulePatch = NewSchedule.partial();

export const Preview = z.object({
  cron_text: z.string().describe("The expression in words"),
  next_runs: z.array(EpochSeconds),
});

const Maybe = z.string().nullable();
const Status = z.enum(["running", "success", "failed", "paused", "cancelled"]);

export const ScheduleView = z.object({
  id: z.string(),
  name: z.string(),
  description: Maybe,
  cron_expr: z.string(),
  cron_text: Preview.shape.cron_text,
  timezone: z.string(),
  method: z.string(),
  endpoint: z.string(),
  payload: JsonObject.nullable(),
  timeout_seconds: z.int(),
  max_retries: z.int(),
  retry_delay_seconds: z.int(),
  enabled: z.boolean(),
  user_id: Maybe,
  runs_as: z
    .object({ type: z.string(), id: z.string(), name: z.string() })
    .describe("Whose current rights it runs with"),
  last_status: Status.nullable(),
  next_run_at: EpochSeconds.nullable(),
  created_at: EpochSeconds,
  updated_at: EpochSeconds,
});

export const ScheduleRunView = z.object({
  id: z.string(),
  schedule_id: z.string(),
  attempt: z.int(),
  status: Status,
  status_code: z.int().nullable(),
  run_id: Maybe,
  session_id: Maybe,
  error: Maybe,
  input: JsonObject.nullable(),
  output: z
    .object({ content: z.string(), content_type: z.literal("str") })
    .nullable()
    .describe("A run's answer. No other reply is kept"),
  ignored_fields: IgnoredFields,
  requirements: z.array(Requirement).nullable(),
  triggered_by: Maybe.describe("Who triggered it by hand"),
  retry_at: EpochSeconds.nullable(),
  triggered_at: EpochSeconds,
  completed_at: EpochSeconds.nullable(),
  created_at: EpochSeconds,
});
