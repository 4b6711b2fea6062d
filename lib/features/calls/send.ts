import type { CallToolResult } from "@modelcontextprotocol/server";
import canonicalize from "canonicalize";
import type { ServedTool } from "@/lib/features/agents/tool-access/toolbox";
import type { Platform } from "@/lib/platform/platform";
import { UpstreamFailure } from "./mcp-servers/failure";
import type { Listener } from "./mcp-servers/session";
import { upstreams } from "./mcp-servers/upstreams";
import { toolError } from "./tool-error";

export type Arguments = Record<string, unknown>;

/** Through JSON first, because a number too large for a double has no canonical form. */
export function canonical(args: Arguments): string {
  return canonicalize(JSON.parse(JSON.stringify(args))) ?? "{}";
}

/** Throws only if the tool is known not to have run. `sessionKey` says whose session with the server to use. */
export async function send(
  platform: Platform,
  sessionKey: string,
  tool: ServedTool,
  args: Arguments,
  listener: Listener,
): Promise<CallToolResult> {
  const { server, upstreamName: name, definition } = tool;
  try {
    return await upstreams(platform).call(server, sessionKey, { ...definition, name }, args, listener);
  } catch (error) {
    if (!(error instanceof UpstreamFailure && error.mayHaveRun)) throw error;
    return toolError(
      "upstream_failed",
      `The MCP server ${server.name} ${error.message}. Whether ${tool.name} had any effect is unknown.`,
    ).result;
  }
}

export function explainUnsent({ name, server }: ServedTool, error: unknown): unknown {
  if (!(error instanceof UpstreamFailure)) return error;
  return toolError("upstream_unavailable", `The MCP server ${server.name} ${error.message}, so ${name} did not run.`);
}
