import type { CallToolResult } from "@modelcontextprotocol/server";
import canonicalize from "canonicalize";
import type { Caller } from "@/lib/guard/guard";
import type { Services } from "@/lib/http/route";
import type { Platform } from "@/lib/platform/platform";
import { UpstreamFailure } from "../mcp-servers/failure";
import type { Listener } from "../mcp-servers/session";
import { upstreams } from "../mcp-servers/upstreams";
import { admitTool, assertUnchanged } from "./admit";
import { awaitApproval, spend } from "./approval-gate";
import { Once } from "./once";
import { toolError } from "./tool-error";
import type { ServedTool, Toolbox } from "./toolbox";

type Arguments = Record<string, unknown>;

export interface ToolCall extends Listener {
  readonly name: string;
  readonly arguments: Arguments;
  readonly waitSeconds: number;
  readonly idempotencyKey: string | undefined;
  readonly signal: AbortSignal;
}

/** Through JSON first, because a number too large for a double has no canonical form. */
function canonical(args: Arguments): string {
  return canonicalize(JSON.parse(JSON.stringify(args))) ?? "{}";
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
  try {
    if (call.idempotencyKey !== undefined || toolbox.needsApproval(tool.name)) {
      return await callAtMostOnce(services, caller, toolbox, tool, call);
    }
    await assertUnchanged(platform, tool);
    return await send(platform, caller, tool, call.arguments, call);
  } catch (error) {
    if (!(error instanceof UpstreamFailure)) throw error;
    throw toolError(
      "upstream_unavailable",
      `The MCP server ${tool.server.name} ${error.message}, so ${tool.name} did not run.`,
    );
  }
}

async function callAtMostOnce(
  services: Services,
  caller: Caller,
  toolbox: Toolbox,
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
  const approval = toolbox.needsApproval(tool.name)
    ? await awaitApproval(services, caller, tool, args, call)
    : undefined;
  if (approval) await assertUnchanged(platform, tool, 0);

  if (once && !(await once.claim())) {
    const first = await once.earlier(tool.server.timeoutSeconds, signal);
    if (first) return first;
    throw toolError("conflict", "Another call with this X-Idempotency-Key ended without running. Send it again.");
  }
  let result: CallToolResult;
  try {
    const current = approval ? await spend(services, caller, tool, approval) : tool;
    // With no signal: a call that cannot be made again is not dropped half-way because its client hung up.
    const listener = { onProgress: call.onProgress, onLog: call.onLog };
    result = await send(platform, caller, current, JSON.parse(approval?.arguments ?? args) as Arguments, listener);
  } catch (error) {
    await once?.release();
    throw error;
  }
  await once?.keep(result);
  return result;
}

async function send(
  platform: Platform,
  { principal }: Caller,
  tool: ServedTool,
  args: Arguments,
  listener: Listener,
): Promise<CallToolResult> {
  const { server, upstreamName: name, definition } = tool;
  try {
    return await upstreams(platform).call(server, principal.actor.id, { ...definition, name }, args, listener);
  } catch (error) {
    if (!(error instanceof UpstreamFailure && error.mayHaveRun)) throw error;
    return toolError(
      "upstream_failed",
      `The MCP server ${server.name} ${error.message}. Whether ${tool.name} had any effect is unknown.`,
    ).result;
  }
}
