import type { CallToolResult } from "@modelcontextprotocol/server";

import type { ServedTool } from "@/lib/features/agents/tool-access/toolbox";
import type { CallEnding } from "@/lib/features/approvals/outcome";
import { canonicalJson } from "@/lib/platform/canonical-json";
import type { Platform } from "@/lib/platform/platform";
import { assertUnchanged, CHECK_LASTS } from "./admit";
import { UpstreamFailure } from "./mcp-servers/failure";
import type { Listener } from "./mcp-servers/session";
import { upstreams } from "./mcp-servers/upstreams";
import { toolError } from "./tool-error";

export type Arguments = Record<string, unknown>;

/** The one text of a call that is shown, hashed and sent. */
export function canonical(args: Arguments): string {
  return canonicalJson(args);
}

export function isReadyToSend(platform: Platform, sessionKey: string, { server }: ServedTool): boolean {
  return upstreams(platform).isReady(server, sessionKey, CHECK_LASTS);
}

/** Does all that a call may have to wait for, so that nothing slow comes between the last decision and sending it. */
export async function prepareToSend(
  platform: Platform,
  sessionKey: string,
  tool: ServedTool,
  maxAge?: number,
): Promise<void> {
  await assertUnchanged(platform, tool, maxAge);
  await upstreams(platform).connect(tool.server, sessionKey);
}

/** Throws only if the tool is known not to have run. `sessionKey` says whose session with the server to use. */
export async function send(
  platform: Platform,
  sessionKey: string,
  tool: ServedTool,
  args: Arguments,
  listener: Listener,
): Promise<{ result: CallToolResult; ending: CallEnding }> {
  const { server, upstreamName: name, definition } = tool;
  try {
    const result = await upstreams(platform).call(server, sessionKey, { ...definition, name }, args, listener);
    return { result, ending: { outcome: result.isError ? "failed" : "succeeded" } };
  } catch (error) {
    if (!(error instanceof UpstreamFailure && error.mayHaveRun)) throw error;
    const said = `The MCP server ${server.name} ${error.withQuote}. Whether ${tool.name} had any effect is unknown.`;
    return {
      result: toolError("upstream_failed", said).result,
      ending: { outcome: "may_have_run", reason: reasonOf(tool, error) },
    };
  }
}

const reasonOf = ({ server }: ServedTool, { message }: UpstreamFailure) => `The MCP server ${server.name} ${message}.`;

/** For what `send` throws. */
export function unsentEnding(tool: ServedTool, error: unknown): CallEnding {
  return { outcome: "did_not_run", reason: error instanceof UpstreamFailure ? reasonOf(tool, error) : undefined };
}

export function explainUnsent({ name, server }: ServedTool, error: unknown): unknown {
  if (!(error instanceof UpstreamFailure)) return error;
  return toolError("upstream_unavailable", `The MCP server ${server.name} ${error.withQuote}, so ${name} did not run.`);
}
