import { z } from "zod";
import { Type } from "@/lib/features/agents/definitions/schemas";
import { DatabaseQuery, inDatabase } from "@/lib/features/shared/database-choice";
import { BoundedObject, commaList, JsonObject, Line, Slug, Text, Time } from "@/lib/http/fields";
import { sortedPageQuery } from "@/lib/http/paging";

const EvalType = z.enum(
  ["accuracy", "agent_as_judge", "performance", "reliability"],
  "must be accuracy, agent_as_judge, performance or reliability",
);

const Prose = Text(100_000);
const ExpectedArguments = BoundedObject(65_536);

export const EvalName = Line(255);
export const EvalQuery = inDatabase("evals", DatabaseQuery);

export const ListQuery = inDatabase(
  "evals",
  sortedPageQuery("created_at", "updated_at", "name").extend({
    ...DatabaseQuery.shape,
    agent_id: Text(128).optional(),
    team_id: Text(128).optional(),
    workflow_id: Text(128).optional(),
    model_id: Text(200).optional(),
    type: Type.optional(),
    eval_types: commaList(EvalType).optional(),
  }),
);

export const NewEval = z.object({
  eval_type: EvalType,
  agent_id: Slug(128).nullish().describe("Give exactly one of this, team_id and workflow_id"),
  team_id: Slug(128).nullish(),
  workflow_id: Slug(128).nullish(),
  input: Prose.min(1, "must not be empty"),
  name: EvalName.nullish(),
  model_id: Line(200).nullish().describe("Runs the agent, or the team's leader, on this model instead of its own"),
  model_provider: Line(128).nullish().describe("The name of that model's backend"),
  judge_model: Line(400).nullish().describe("backend:model, a backend, or a model of the default backend"),
  num_iterations: z.int().min(1).max(100).default(1),
  additional_guidelines: Prose.nullish(),
  additional_context: Prose.nullish(),
  expected_output: Prose.nullish().describe("Required for accuracy"),
  criteria: Prose.nullish().describe("Required for agent_as_judge"),
  scoring_strategy: z.enum(["binary", "numeric"], "must be binary or numeric").nullish(),
  threshold: z.int().min(1).max(10).nullish().describe("The lowest numeric score that passes. The default is 7"),
  warmup_runs: z.int().min(0).max(10).default(0),
  expected_tool_calls: z.array(Line(128)).max(200).nullish().describe("Required for reliability"),
  allow_additional_tool_calls: z.boolean().default(false),
  expected_tool_call_arguments: z
    .record(Text(128), z.union([ExpectedArguments, z.array(ExpectedArguments).max(100)]))
    .refine((tools) => Object.keys(tools).length <= 200, "must have at most 200 tools")
    .nullish()
    .describe("By tool: arguments that some call must have, among any others"),
});
export type EvalSpec = z.output<typeof NewEval>;

const Maybe = z.string().nullable();

export const EvalView = z.object({
  id: z.string(),
  name: Maybe,
  eval_type: EvalType,
  agent_id: Maybe,
  team_id: Maybe,
  workflow_id: Maybe,
  user_id: Maybe,
  model_id: Maybe,
  model_provider: Maybe,
  evaluated_component_name: z.string(),
  session_id: z.string().describe("Holds its runs"),
  status: z.enum(["running", "completed", "failed"]),
  error: Maybe.describe("Why it failed"),
  score: z
    .number()
    .describe(
      "The mean score out of 10, the percentage that passed, or the median seconds. It is 0 unless the status is completed",
    ),
  eval_input: JsonObject,
  eval_data: JsonObject,
  created_at: Time,
  updated_at: Time,
});
