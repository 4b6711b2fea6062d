import type { CallToolResult, Tool } from "@modelcontextprotocol/server";
import { v7 as uuid } from "uuid";
import { z } from "zod";
import { applyRules, RuleRefusal } from "@/lib/features/calls/apply-rules";
import { ruleSetOf } from "@/lib/features/calls/argument-rules/load";
import { assertNotCancelled, watchForCancellation } from "@/lib/features/calls/cancellations";
import { IdempotentCall } from "@/lib/features/calls/idempotent-call";
import { canonical, type Arguments } from "@/lib/features/calls/send";
import { toolError } from "@/lib/features/calls/tool-error";
import type { LiveRun } from "@/lib/features/runs/engine/engine";
import { RunHalt } from "@/lib/features/runs/engine/halt";
import { invoke, replyOf } from "@/lib/features/runs/invoke";
import { ClientId, Message } from "@/lib/features/runs/schemas";
import { isHidden } from "@/lib/guard/hidden-data";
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
    .map(({ name, agent }) => {
      const shown = isHidden(mcp.caller.principal, { type: "agent", name: agent.name }) ? undefined : agent;
      return {
        name,
        title: shown?.displayName ?? undefined,
        description: shown?.description ?? `Send a message to the agent ${agent.name}.`,
        inputSchema: INPUT_SCHEMA,
      };
    });
}

export async function callAgentTool(
  mcp: McpRequest,
  { name, agent, decision }: AgentTool,
  args: Arguments = {},
  signal: AbortSignal,
): Promise<CallToolResult> {
  const { platform, caller, toolbox, idempotencyKey, requestId } = mcp;
  if (!decision.allowed) throw new Refusal("insufficient_scope", explain(decision), {}, decision);
  const { data, error } = Input.safeParse(args);
  if (!data)
    throw toolError(
      "invalid_arguments",
      `${name} takes the text message, and optionally context_id. ${z.prettifyError(error)}`,
    );
  // With an idempotency key, a client that hangs up can come back for the result, so only a cancellation halts the run.
  const hangUp = idempotencyKey === undefined ? signal : undefined;
  const watch = await watchForCancellation(platform, caller.principal, { requestId, signal: hangUp });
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
  let live: LiveRun;
  try {
    await assertNotCancelled(name, watch);
    live = await invoke(mcp, caller, agent, { message: data.message, contextId, admittedBy: "scope", stream: false });
  } catch (failure) {
    await idempotentCall?.release();
    throw failure;
  }
  live.execution.isCancelledByClient = () => watch.isCancelled();
  hangUp?.addEventListener("abort", () => live.execution.halt(new RunHalt("The client disconnected.")));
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
