import { z } from "zod";
import { DatabaseQuery, inDatabase } from "@/lib/features/shared/database-choice";
import { Time } from "@/lib/http/fields";
import { Flag } from "@/lib/http/form-fields";

const Day = z.iso
  .date("must be a date, such as 2030-01-31")
  .transform((text) => new Date(text))
  .refine((date) => date.getUTCFullYear() > 0, "must be in the year 1 or later");

export const MetricsQuery = inDatabase(
  "metrics",
  DatabaseQuery.extend({ starting_date: Day.optional(), ending_date: Day.optional() }),
);
export const RefreshQuery = inDatabase("metrics", DatabaseQuery.extend({ background: Flag.default(false) }));

/** Ambit counts no audio tokens apart from the others. */
const None = z.number().default(0);

export const Figures = z.object({
  users_count: z.number(),
  agent_runs_count: z.number(),
  agent_sessions_count: z.number(),
  team_runs_count: z.number(),
  team_sessions_count: z.number(),
  workflow_runs_count: z.number(),
  workflow_sessions_count: z.number(),
  tool_calls_count: z.number(),
  token_metrics: z.object({
    input_tokens: z.number(),
    output_tokens: z.number(),
    total_tokens: z.number(),
    reasoning_tokens: z.number(),
    cache_read_tokens: z.number(),
    cache_write_tokens: z.number(),
    audio_input_tokens: None,
    audio_output_tokens: None,
    audio_total_tokens: None,
  }),
  model_metrics: z.array(
    z.object({
      model_id: z.string(),
      model_provider: z.string(),
      count: z.number().describe("Requests"),
      total_tokens: z.number(),
    }),
  ),
});

export const DayView = Figures.extend({ id: z.string(), date: Time, created_at: Time, updated_at: Time });

export const Started = z.object({ status: z.enum(["started", "already_running"]), message: z.string() });

export const RefreshStatus = z.object({
  status: z.string().describe("idle, running, completed or failed"),
  started_at: Time.nullable(),
  finished_at: Time.nullable(),
  error: z.string().nullable(),
});
