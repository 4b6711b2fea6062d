import type { CallToolResult, Tool } from "@modelcontextprotocol/server";
import { v7 as uuid } from "uuid";
import { z } from "zod";
import { applyRules, RuleRefusal } from "@/lib/features/calls/apply-rules";
import { ruleSetOf } from "@/lib/features/calls/argument-rules/load";
import { IdempotentCall } from "@/lib/features/calls/idempotent-call";
import { canonical, type Arguments } from "@/lib/features/calls/send";
import { toolError } from "@/lib/features/calls/tool-error";
import { RunHalt } from "@/lib/features/runs/engine/halt";
import { invoke, replyOf } from "@/lib/features/runs/invoke";
import { ClientId, Message } from "@/lib/features/runs/schemas";
import { Refusal } from "@/lib/guard/refusal";
import { errorMessage } from "@/lib/platform/startup-error";
import { explain } from "@/lib/scopes/decide";
import { decideAgentTools, type AgentTool } from "./decide";
import type { McpRequest } from "./server";

/** How long a repeat of an idempotency key waits for the first run. */
const REPEAT_WAITS_SECONDS = 60;

const Input = z.object({ message: Message, context_id: ClientId });

const INPUT_SCHEMA: Tool["inputSchema"] = {
  type: "object",
  properties: {
    message: { type: "string", description: "What to tell or ask the agent" },
    context_id: { type: "string", description: "From an earlier answer, to go on with that conversation" },
  },
  required: ["message"],
};

export async function listAgentTools(mcp: McpRequest): Promise<Tool[]> {
  return (await decideAgentTools(mcp))
    .filter(({ decision }) => decision.allowed)
    .map(({ name, agent }) => ({
      name,
      title: agent.displayName ?? undefined,
      description: agent.description ?? `Send a message to the agent ${agent.name}.`,
      inputSchema: INPUT_SCHEMA,
    }));
}

export async function callAgentTool(
  mcp: McpRequest,
  { name, agent, decision }: AgentTool,
  args: Arguments = {},
  signal: AbortSignal,
): Promise<CallToolResult> {
  const { platform, caller, toolbox, idempotencyKey } = mcp;
  if (!decision.allowed) throw new Refusal("insufficient_scope", explain(decision), {}, decision);
  const { data, error } = Input.safeParse(args);
  if (!data)
    throw toolError(
      "invalid_arguments",
      `${name} takes the text message, and optionally context_id. ${z.prettifyError(error)}`,
    );
  const ruleSet = await ruleSetOf(platform, caller.principal.orgId, caller.epoch);
  const { outcome, rule } = applyRules(ruleSet, caller.principal, toolbox, name, data);
  if (outcome !== "allow")
    throw new RuleRefusal(name, `An agent that is called as a tool cannot wait for an approver. ${rule?.reason ?? ""}`);

  const idempotentCall =
    idempotencyKey === undefined
      ? undefined
      : new IdempotentCall(platform, caller.principal, idempotencyKey, `${name} ${canonical(args)}`);
  const earlier = await idempotentCall?.claimOrWait(REPEAT_WAITS_SECONDS, signal);
  if (earlier) return earlier;
  const contextId = data.context_id ?? uuid();
  const live = await invoke(mcp, caller, agent, {
    message: data.message,
    contextId,
    admittedBy: "scope",
    stream: false,
  }).catch(async (failure: unknown) => {
    await idempotentCall?.release();
    throw failure;
  });
  if (!idempotentCall)
    signal.addEventListener("abort", () => live.execution.halt(new RunHalt("The client disconnected.")));
  const { text, isError } = await replyOf(live).catch((cutOff: unknown) => {
    throw toolError("outcome_unknown", errorMessage(cutOff));
  });
  const result: CallToolResult = {
    isError,
    content: [{ type: "text", text }],
    structuredContent: { text, context_id: contextId },
  };
  await idempotentCall?.keep(result);
  return result;
}
