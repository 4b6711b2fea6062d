import type { ServedTool, Toolbox } from "@/lib/features/agents/tool-access/toolbox";
import { Refusal } from "@/lib/guard/refusal";
import { SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";
import { explain, missingScope, type Decision } from "@/lib/scopes/decide";
import { upstreams, type ToolListSnapshot } from "./mcp-servers/upstreams";
import { toolError } from "./tool-error";

/** A call goes out only if the server has shown the accepted definition this recently. */
export const CHECK_LASTS = 5 * SECOND;

export function enforceOnTool(decision: Decision): void {
  if (!decision.allowed)
    throw new Refusal("insufficient_scope", explain(decision), { requiredScope: missingScope(decision) }, decision);
}

/** Decides access before looking the tool up, so that a refusal does not reveal whether a hidden tool exists. */
export function admitTool(toolbox: Toolbox, name: string): ServedTool {
  enforceOnTool(toolbox.decide({ name }));
  const tool = toolbox.tools.get(name);
  if (!tool)
    throw toolError(
      "unknown_tool",
      `There is no tool named ${name}. An administrator adds tools by registering an MCP server.`,
    );
  return tool;
}

export function isAsAccepted({ upstreamName, digest }: ServedTool, { digests }: ToolListSnapshot): boolean {
  return digests.get(upstreamName)?.includes(digest) ?? false;
}

export async function assertUnchanged(platform: Platform, tool: ServedTool, maxAge = CHECK_LASTS): Promise<void> {
  const { name, server, upstreamName, isReady } = tool;
  const servers = upstreams(platform);
  // This replica's snapshot may be older than another replica's, or than an administrator's acceptance. So on a
  // mismatch the server is asked again.
  if (isReady && isAsAccepted(tool, await servers.snapshotOf(server, maxAge))) return;
  const snapshot = await servers.snapshotOf(server);
  if (isAsAccepted(tool, snapshot)) return;
  throw snapshot.digests.has(upstreamName)
    ? toolError(
        "tool_held",
        `${name} is held back: its definition changed on the MCP server ${server.name}, and an administrator has to accept the difference.`,
      )
    : toolError("tool_removed", `The MCP server ${server.name} no longer offers ${name}.`);
}
