import type { CallToolResult } from "@modelcontextprotocol/server";
import type { ServedTool, Toolbox } from "@/lib/features/agents/tool-access/toolbox";
import { recordOutcome } from "@/lib/features/approvals/outcome";
import { gatewayCalls } from "@/lib/features/models/usage/gateway-calls";
import type { Caller } from "@/lib/guard/guard";
import type { Services } from "@/lib/http/route";
import { parseExact } from "@/lib/platform/exact-json";
import type { Platform } from "@/lib/platform/platform";
import { admitTool, assertUnchanged, CHECK_LASTS } from "./admit";
import { applyRules } from "./apply-rules";
import type { RuleOutcome } from "./argument-rules/evaluate";
import { ruleSetOf } from "./argument-rules/load";
import { awaitApproval, redeemForCall } from "./await-approval";
import { assertNotCancelled, watchForCancellation } from "./cancellations";
import { IdempotentCall } from "./idempotent-call";
import type { Listener } from "./mcp-servers/session";
import { canonical, explainUnsent, isReadyToSend, prepareToSend, send, unsentEnding, type Arguments } from "./send";

export interface ToolCall extends Listener {
  readonly name: string;
  readonly arguments: Arguments;
  readonly waitSeconds: number;
  readonly idempotencyKey: string | undefined;
  /** The JSON-RPC id, by which its client can cancel it. */
  readonly requestId: unknown;
  readonly signal: AbortSignal;
  /** Told when the call begins to wait for an approval, and when it stops. */
  readonly onHold?: (isHeld: boolean) => void;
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
  const ruleSet = await ruleSetOf(platform, caller.principal.orgId, caller.epoch);
  const ruleOutcome = applyRules(ruleSet, caller.principal, toolbox, tool.name, call.arguments);
  try {
    if (call.idempotencyKey !== undefined || ruleOutcome.outcome !== "allow") {
      return await callAtMostOnce(services, caller, ruleOutcome, tool, call);
    }
    const sessionKey = caller.principal.actor.id;
    if (isReadyToSend(platform, sessionKey, tool)) {
      await assertUnchanged(platform, tool);
    } else {
      const watch = await watchForCancellation(platform, caller.principal, call);
      await prepareToSend(platform, sessionKey, tool);
      await assertNotCancelled(tool.name, watch);
    }
    const { result } = await send(platform, sessionKey, tool, call.arguments, call);
    gatewayCalls(platform).count(caller.principal, tool.name);
    return result;
  } catch (error) {
    throw explainUnsent(tool, error);
  }
}

async function callAtMostOnce(
  services: Services,
  caller: Caller,
  { outcome, rule }: RuleOutcome,
  tool: ServedTool,
  call: ToolCall,
): Promise<CallToolResult> {
  const { platform } = services;
  const { idempotencyKey, signal } = call;
  const watch = await watchForCancellation(platform, caller.principal, call);
  const args = canonical(call.arguments);
  const idempotentCall =
    idempotencyKey === undefined
      ? undefined
      : new IdempotentCall(platform, caller.principal, idempotencyKey, `${tool.name} ${args}`);
  const earlier = await idempotentCall?.earlier(tool.server.timeoutSeconds, signal);
  if (earlier) return earlier;

  // The tool's definition is checked twice. The first check keeps anybody from being asked about a changed tool. The
  // second keeps an approval from being used up while the server is down.
  await assertUnchanged(platform, tool);
  const approvalId =
    outcome === "allow"
      ? undefined
      : await holding(call, () => awaitApproval(services, caller, tool, args, { ...call, watch }, rule?.reason));
  await prepareToSend(platform, caller.principal.actor.id, tool, approvalId ? 0 : CHECK_LASTS);

  const first = await idempotentCall?.claimOrWait(tool.server.timeoutSeconds, signal);
  if (first) return first;
  // The client's abort signal is not passed on. This call cannot be made again, so it must finish even if the client
  // hangs up.
  const listener = { onProgress: call.onProgress, onLog: call.onLog };
  let result: CallToolResult;
  try {
    if (approvalId) {
      const cleared = await redeemForCall(services, caller, tool, args, approvalId, watch);
      result = await sendApproved(platform, caller, approvalId, cleared, listener);
    } else {
      await assertNotCancelled(tool.name, watch);
      ({ result } = await send(platform, caller.principal.actor.id, tool, parseExact(args) as Arguments, listener));
    }
  } catch (error) {
    await idempotentCall?.release();
    throw error;
  }
  gatewayCalls(platform).count(caller.principal, tool.name);
  await idempotentCall?.keep(result);
  return result;
}

function holding<Result>({ onHold }: ToolCall, wait: () => Promise<Result>): Promise<Result> {
  onHold?.(true);
  return wait().finally(() => onHold?.(false));
}

async function sendApproved(
  platform: Platform,
  { principal }: Caller,
  approvalId: string,
  { tool, args }: { tool: ServedTool; args: string },
  listener: Listener,
): Promise<CallToolResult> {
  try {
    const { result, ending } = await send(platform, principal.actor.id, tool, parseExact(args) as Arguments, listener);
    await recordOutcome(platform, principal.orgId, approvalId, ending);
    return result;
  } catch (error) {
    await recordOutcome(platform, principal.orgId, approvalId, unsentEnding(tool, error));
    throw error;
  }
}
