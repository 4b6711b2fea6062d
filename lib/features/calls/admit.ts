import type { ServedTool, Toolbox } from "@/lib/features/agents/tool-access/toolbox";
import { Refusal } from "@/lib/guard/refusal";
import { SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";
import { explain, missingScope, type Decision } from "@/lib/scopes/decide";
import { upstreams, type Sighting } from "./mcp-servers/upstreams";
import { toolError } from "./tool-error";

/** A call goes out only if the server has shown the accepted definition this recently. */
export const CHECK_LASTS = 5 * SECOND;

export function enforceOnTool(decision: Decision): void {
  if (!decision.allowed)
    throw new Refusal("insufficient_scope", explain(decision), { requiredScope: missingScope(decision) }, decision);
}

/** Decides before it looks, so that a refusal does not tell whether a hidden tool exists. */
export function admitTool(toolbox: Toolbox, name: string): ServedTool {
  enforceOnTool(toolbox.decide(name));
  const tool = toolbox.tools.get(name);
  if (!tool)
    throw toolError(
      "unknown_tool",
      `There is no tool named ${name}. An administrator adds tools by registering an MCP server.`,
    );
  return tool;
}

export function isAsAccepted({ upstreamName, digest }: ServedTool, { digests }: Sighting): boolean {
  return digests.get(upstreamName) === digest;
}

export async function assertUnchanged(platform: Platform, tool: ServedTool, maxAge = CHECK_LASTS): Promise<void> {
  const { name, server, upstreamName, isReady } = tool;
  const servers = upstreams(platform);
  // What this replica remembers may be older than what another has recorded, or than an acceptance.
  if (isReady && isAsAccepted(tool, await servers.look(server, maxAge))) return;
  const sighting = await servers.look(server);
  if (isAsAccepted(tool, sighting)) return;
  throw sighting.digests.has(upstreamName)
    ? toolError(
        "tool_held",
        `${name} is held back: its definition changed on the MCP server ${server.name}, and an administrator has to accept the difference.`,
      )
    : toolError("tool_removed", `The MCP server ${server.name} no longer offers ${name}.`);
}
