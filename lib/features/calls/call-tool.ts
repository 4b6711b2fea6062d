import type { CallToolResult } from "@modelcontextprotocol/server";
import type { ServedTool, Toolbox } from "@/lib/features/agents/tool-access/toolbox";
import { gatewayCalls } from "@/lib/features/models/usage/gateway-calls";
import type { Caller } from "@/lib/guard/guard";
import type { Services } from "@/lib/http/route";
import { admitTool, assertUnchanged } from "./admit";
import { awaitApproval, spend } from "./approval-gate";
import type { Judgement } from "./argument-rules/judge";
import { rulebookOf } from "./argument-rules/load";
import { Once } from "./idempotent-call";
import { judgeCall } from "./judge-call";
import type { Listener } from "./mcp-servers/session";
import { canonical, explainUnsent, send, type Arguments } from "./send";

export interface ToolCall extends Listener {
  readonly name: string;
  readonly arguments: Arguments;
  readonly waitSeconds: number;
  readonly idempotencyKey: string | undefined;
  readonly signal: AbortSignal;
}

/** Whatever it throws, the tool has not run. */
export async function callTool(
  services: Services,
  caller: Caller,
  toolbox: Toolbox,
  call: ToolCall,
): Promise<CallToolResult> {
  const { platform } = services;
  const tool = admitTool(toolbox, call.name);
  const rulebook = await rulebookOf(platform, caller.principal.orgId, caller.epoch);
  const judgement = judgeCall(rulebook, caller.principal, toolbox, tool.name, call.arguments);
  try {
    if (call.idempotencyKey !== undefined || judgement.outcome !== "allow") {
      return await callAtMostOnce(services, caller, judgement, tool, call);
    }
    await assertUnchanged(platform, tool);
    const result = await send(platform, caller.principal.actor.id, tool, call.arguments, call);
    gatewayCalls(platform).count(caller.principal, tool.name);
    return result;
  } catch (error) {
    throw explainUnsent(tool, error);
  }
}

async function callAtMostOnce(
  services: Services,
  caller: Caller,
  { outcome, rule }: Judgement,
  tool: ServedTool,
  call: ToolCall,
): Promise<CallToolResult> {
  const { platform } = services;
  const { idempotencyKey, signal } = call;
  const args = canonical(call.arguments);
  const once =
    idempotencyKey === undefined
      ? undefined
      : new Once(platform, caller.principal, idempotencyKey, `${tool.name} ${args}`);
  const earlier = await once?.earlier(tool.server.timeoutSeconds, signal);
  if (earlier) return earlier;

  // Before asking, so that nobody is asked about a tool that is held. After, so that a dead server wastes no approval.
  await assertUnchanged(platform, tool);
  const approval =
    outcome === "allow" ? undefined : await awaitApproval(services, caller, tool, args, call, rule?.reason);
  if (approval) await assertUnchanged(platform, tool, 0);

  const first = await once?.claimOrWait(tool.server.timeoutSeconds, signal);
  if (first) return first;
  let result: CallToolResult;
  try {
    const current = approval ? await spend(services, caller, tool, approval) : tool;
    // With no signal: a call that cannot be made again is not dropped half-way because its client hung up.
    const listener = { onProgress: call.onProgress, onLog: call.onLog };
    result = await send(
      platform,
      caller.principal.actor.id,
      current,
      JSON.parse(approval?.arguments ?? args) as Arguments,
      listener,
    );
  } catch (error) {
    await once?.release();
    throw error;
  }
  gatewayCalls(platform).count(caller.principal, tool.name);
  await once?.keep(result);
  return result;
}
