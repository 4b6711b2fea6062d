import type { CallToolResult, Tool } from "@modelcontextprotocol/server";
import { v7 as uuid } from "uuid";
import { z } from "zod";
import { needOn } from "@/lib/features/agents/definitions/access";
import { applyRules, RuleRefusal } from "@/lib/features/calls/apply-rules";
import { ruleSetOf } from "@/lib/features/calls/argument-rules/load";
import { IdempotentCall } from "@/lib/features/calls/idempotent-call";
import { canonical, type Arguments } from "@/lib/features/calls/send";
import { toolError } from "@/lib/features/calls/tool-error";
import { RunHalt } from "@/lib/features/runs/engine/halt";
import { invoke, replyOf } from "@/lib/features/runs/invoke";
import { ClientId, Message } from "@/lib/features/runs/schemas";
import { exposedName } from "@/lib/features/shared/tool-definitions";
import { EpochCache } from "@/lib/guard/epoch-cache";
import { Refusal } from "@/lib/guard/refusal";
import type { Agent } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import { perReplica } from "@/lib/platform/platform";
import { errorMessage } from "@/lib/platform/startup-error";
import { formatQuery, joinAsked } from "@/lib/scopes/access-query";
import { explain, type Decision } from "@/lib/scopes/decide";
import { toolNeed } from "@/lib/scopes/tools";
import type { McpRequest } from "./server";

type Exposed = Pick<Agent, "id" | "orgId" | "name" | "displayName" | "description">;

export interface AgentTool {
  readonly name: string;
  readonly agent: Exposed;
  readonly decision: Decision;
}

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

const cache = perReplica(() => new EpochCache<Exposed[]>(2000));

/**
 * The `mcp_enabled` agents, each under its own name unless an MCP server has a tool of that name. Calling one is a run,
 * so it takes the scope to run it. It cannot wait for an approver, so a caller whose approval list covers it has no such tool.
 */
async function agentTools({ platform, caller, toolbox }: McpRequest): Promise<AgentTool[]> {
  const { orgId } = caller.principal;
  const agents = await cache(platform).get(orgId, caller.epoch, () =>
    orgData(platform, orgId).agent.findMany({
      where: { orgId, mcpEnabled: true, revoked: false, component: { currentVersion: { not: null } } },
      select: { id: true, orgId: true, name: true, displayName: true, description: true },
      orderBy: { name: "asc" },
    }),
  );
  const taken = new Set<string>();
  return agents.flatMap((agent) => {
    const name = ["", "agent."]
      .map((prefix) => exposedName(prefix, agent.name))
      .find((one) => !toolbox.tools.has(one) && !taken.has(one));
    if (name === undefined) return [];
    taken.add(name);
    const scope = needOn({ type: "agent", name: agent.name }, "run");
    const asked = joinAsked([formatQuery({ how: "ceilings", need: toolNeed(name) }), scope.text]);
    const decision = { ...toolbox.decide({ name, scope }), asked };
    return toolbox.needsApproval(name) ? [] : { name, agent, decision };
  });
}

export async function findAgentTool(mcp: McpRequest, name: string): Promise<AgentTool | undefined> {
  return mcp.toolbox.tools.has(name) ? undefined : (await agentTools(mcp)).find((tool) => tool.name === name);
}

export async function listAgentTools(mcp: McpRequest): Promise<Tool[]> {
  return (await agentTools(mcp))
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
