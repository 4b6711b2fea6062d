import { z } from "zod";
import { JsonObject } from "@/lib/http/fields";
import { parseExact } from "@/lib/platform/exact-json";
import {
  callsOf,
  membersOf,
  tokensIn,
  turnsIn,
  type Call,
  type WorkflowRun,
  type Step,
  type Turn,
} from "./engine/state";

export const RunStatus = z.enum(["PENDING", "RUNNING", "PAUSED", "COMPLETED", "CANCELLED", "ERROR"]);

export const seconds = (milliseconds: number) => Math.floor(milliseconds / 1000);

const ToolView = z.object({
  tool_call_id: z.string(),
  tool_name: z.string(),
  tool_args: JsonObject,
  result: z.string().nullable(),
  tool_call_error: z.boolean(),
  created_at: z.int(),
  child_run_id: z.string().optional(),
  requires_confirmation: z.boolean().optional(),
  confirmed: z.boolean().optional(),
  approval_type: z.literal("required").optional(),
  approval_id: z.string().optional(),
});

export function toolView({
  id,
  name,
  arguments: args,
  result,
  isError,
  createdAt,
  gate,
  member,
}: Call): z.input<typeof ToolView> {
  return {
    tool_call_id: id,
    tool_name: name,
    tool_args: parseExact(args) as Record<string, unknown>,
    result: result ?? null,
    tool_call_error: isError ?? false,
    created_at: seconds(createdAt),
    child_run_id: member?.id,
    ...(gate && {
      requires_confirmation: !gate.verdict,
      confirmed: gate.verdict && gate.verdict === "approved",
      approval_type: "required",
      approval_id: gate.approvalId,
    }),
  };
}

export const Requirement = z.object({
  id: z.string(),
  created_at: z.string(),
  tool_execution: ToolView,
  member_agent_id: z.string().optional(),
  member_agent_name: z.string().optional(),
  member_run_id: z.string().optional(),
});

/** The calls inside a paused turn that still lack a verdict. */
export function requirementsOf(root: Turn): z.input<typeof Requirement>[] {
  if (root.status !== "PAUSED") return [];
  return turnsIn(root).flatMap((turn) =>
    callsOf(turn).flatMap((call) => {
      if (!call.gate || call.gate.verdict) return [];
      const member = turn !== root && {
        member_agent_id: turn.name,
        member_agent_name: turn.title,
        member_run_id: turn.id,
      };
      return {
        id: call.gate.approvalId,
        created_at: new Date(call.createdAt).toISOString(),
        tool_execution: toolView(call),
        ...member,
      };
    }),
  );
}

export const Metrics = z.object({
  input_tokens: z.int(),
  output_tokens: z.int(),
  total_tokens: z.int(),
  reasoning_tokens: z.int(),
  cache_read_tokens: z.int(),
  cache_write_tokens: z.int(),
  duration: z.number(),
});

/** With the tokens of everything inside it. */
export function metricsOf(activity: Turn | WorkflowRun): z.input<typeof Metrics> {
  const { input, output, reasoning, cacheRead, cacheWrite } = tokensIn(activity);
  return {
    input_tokens: input,
    output_tokens: output,
    total_tokens: input + output,
    reasoning_tokens: reasoning,
    cache_read_tokens: cacheRead,
    cache_write_tokens: cacheWrite,
    duration: activity.seconds,
  };
}

export const Message = z.object({
  role: z.enum(["user", "assistant", "tool"]),
  content: z.string(),
  created_at: z.int(),
  tool_calls: z.array(JsonObject).optional(),
  tool_call_id: z.string().optional(),
  tool_name: z.string().optional(),
  tool_args: JsonObject.optional(),
  tool_call_error: z.boolean().optional(),
});

/** Without the instructions, which a scope to run does not reach. */
function messagesOf({ input, steps, createdAt }: Turn): z.input<typeof Message>[] {
  const created_at = seconds(createdAt);
  const ofStep = ({ text, calls }: Step): z.input<typeof Message>[] => {
    const asked = calls.map(({ id, name, arguments: args }) => ({
      id,
      type: "function",
      function: { name, arguments: args },
    }));
    const answers = calls
      .filter(({ stage }) => stage === "done")
      .map((call) => ({ ...toolView(call), role: "tool" as const, content: call.result ?? "" }));
    return [
      { role: "assistant", content: text, created_at, tool_calls: asked.length > 0 ? asked : undefined },
      ...answers,
    ];
  };
  return [{ role: "user", content: input, created_at }, ...steps.flatMap(ofStep)];
}

const MemberOutput = z.object({
  run_id: z.string(),
  parent_run_id: z.string().optional(),
  agent_id: z.string().optional(),
  agent_name: z.string().optional(),
  team_id: z.string().optional(),
  team_name: z.string().optional(),
  status: RunStatus,
  created_at: z.int(),
  input: z.object({ input_content: z.string() }),
  content: z.string().describe("The answer, the text so far, or the error"),
  content_type: z.literal("str"),
  finish_reason: z
    .enum(["length", "content_filter", "refusal", "error"])
    .optional()
    .describe("Why the model stopped before its answer was whole. What it had said is in messages"),
  ignored_settings: z
    .array(z.string())
    .optional()
    .describe("Those of the agent's settings that its model does not take"),
  dropped_history: z.int().optional().describe("How many earlier messages did not fit the model's window"),
  model: z.string().optional(),
  model_provider: z.string().optional(),
  messages: z.array(Message),
  tools: z.array(ToolView),
  requirements: z.array(Requirement),
  metrics: Metrics,
});

export const TurnOutput = MemberOutput.extend({ member_responses: z.array(MemberOutput).optional() });

/** What a run that was given an `output_schema` has in place of text, once it is completed. */
export const StructuredTurnOutput = TurnOutput.extend({
  content: JsonObject,
  content_type: z.string().describe("The schema's title, or dict"),
});

export function structuredContentOf({ content, contentType, status }: Turn) {
  if (contentType === undefined || status !== "COMPLETED") return undefined;
  return { content: parseExact(content) as Record<string, unknown>, content_type: contentType };
}

export function turnOutput(turn: Turn): z.input<typeof TurnOutput> {
  const { name, title } = turn;
  return {
    run_id: turn.id,
    parent_run_id: turn.parentId,
    ...(turn.type === "team"
      ? { team_id: name, team_name: title, member_responses: membersOf(turn).map(turnOutput) }
      : { agent_id: name, agent_name: title }),
    status: turn.status,
    created_at: seconds(turn.createdAt),
    input: { input_content: turn.input },
    content: turn.content,
    content_type: "str",
    finish_reason: turn.steps.at(-1)?.cutOff,
    ignored_settings: turn.ignoredSettings,
    dropped_history: turn.droppedHistory,
    model: turn.model,
    model_provider: turn.provider,
    messages: messagesOf(turn),
    tools: callsOf(turn).map(toolView),
    requirements: requirementsOf(turn),
    metrics: metricsOf(turn),
  };
}
