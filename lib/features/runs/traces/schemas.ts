import { z } from "zod";
import { DatabaseQuery, inDatabase } from "@/lib/features/shared/database-choice";
import { MAX_USER_ID_LENGTH } from "@/lib/guard/credentials/end-user";
import { JsonObject, Text, Time } from "@/lib/http/fields";
import { numberedPageQuery } from "@/lib/http/paging";

const Id = Text(256).optional();

export const TraceFilters = z.object({
  run_id: Id,
  session_id: Id,
  user_id: Text(MAX_USER_ID_LENGTH).optional(),
  agent_id: Id,
  team_id: Id,
  workflow_id: Id,
  status: Id.describe("OK or ERROR"),
  start_time: Id.describe("Traces that began at this ISO 8601 time or later"),
  end_time: Id.describe("Traces that ended at this ISO 8601 time or earlier"),
});

export const TraceQuery = inDatabase("traces", DatabaseQuery);
export const ListQuery = inDatabase(
  "traces",
  numberedPageQuery(20, 1000).extend({ ...DatabaseQuery.shape, ...TraceFilters.shape }),
);
export const DetailQuery = inDatabase("traces", DatabaseQuery.extend({ span_id: Id, run_id: Id }));

export const Search = numberedPageQuery(20, 100).extend({
  filter: JsonObject.nullish().describe("GET /traces/filter-schema lists its fields and operators"),
  group_by: z.enum(["run", "session"], "must be run or session").default("run"),
  include_tree: z
    .boolean()
    .default(true)
    .describe("With false, the reply is quicker and has no spans, output or error"),
});

const Maybe = z.string().nullable();
const Owners = z.object({ user_id: Maybe, agent_id: Maybe, team_id: Maybe, workflow_id: Maybe });
const Timed = z.object({
  name: z.string(),
  status: z.enum(["OK", "ERROR"]),
  duration: z.string().describe("Such as 850ms or 1.25s"),
  duration_ms: z.number(),
  start_time: Time,
  end_time: Time,
});

export const SpanView = Timed.extend({
  id: z.string(),
  type: z.enum(["AGENT", "TEAM", "WORKFLOW", "STEP", "LLM", "TOOL", "APPROVAL", "ACCESS"]),
  input: Maybe,
  output: Maybe,
  error: Maybe,
  metadata: JsonObject,
  get spans() {
    return z.array(SpanView);
  },
});
// What contains itself needs a name in OpenAPI.
z.globalRegistry.add(SpanView, { id: "Span" });

export const TraceView = Timed.extend({
  ...Owners.shape,
  trace_id: z.string(),
  run_id: z.string(),
  session_id: z.string(),
  total_spans: z.int(),
  error_count: z.int(),
  paused: z.boolean().describe("Its run waits for an approval. The status is OK meanwhile"),
  input: z.string(),
  created_at: Time,
});

export const TraceDetail = TraceView.extend({ output: Maybe, error: Maybe, tree: z.array(SpanView) });

export const SessionStats = Owners.extend({
  session_id: z.string(),
  total_traces: z.int(),
  first_trace_at: Time,
  last_trace_at: Time,
});

export const FilterSchema = z.object({
  fields: z.array(
    z.object({
      key: z.string(),
      label: z.string(),
      type: z.string(),
      operators: z.array(z.string()),
      values: z.array(z.string()).nullable(),
    }),
  ),
  logical_operators: z.array(z.string()),
});
