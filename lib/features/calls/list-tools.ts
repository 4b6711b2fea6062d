import type { Tool } from "@modelcontextprotocol/server";
import type { ServedTool } from "@/lib/features/agents/tool-access/toolbox";
import { SECOND } from "@/lib/platform/clock";
import type { McpServer } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { isAsAccepted } from "./admit";
import { upstreams, type ToolListSnapshot } from "./mcp-servers/upstreams";

/** The longest that one slow server can hold up a list, and it does so only until it is known to be slow. */
const LIST_TIMEOUT = 2 * SECOND;

function snapshotIfPrompt(
  platform: Platform,
  server: McpServer,
  maxAge: number,
): Promise<ToolListSnapshot | undefined> {
  const servers = upstreams(platform);
  const maxWait = servers.isUnresponsive(server, LIST_TIMEOUT) ? 0 : LIST_TIMEOUT;
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, maxWait, undefined);
    void Promise.resolve(servers.snapshotOf(server, maxAge))
      .then(resolve, () => resolve(undefined))
      .finally(() => clearTimeout(timer));
  });
}

/** Asks each server first. One that does not answer keeps its tools in the list, and a call then says what is wrong. */
export async function listTools(platform: Platform, allowed: ServedTool[], maxAge = 0): Promise<Tool[]> {
  const servers = [...new Set(allowed.map(({ server }) => server))];
  const snapshots = new Map(
    await Promise.all(
      servers.map(async (server) => [server, await snapshotIfPrompt(platform, server, maxAge)] as const),
    ),
  );
  return allowed
    .filter((tool) => {
      const snapshot = snapshots.get(tool.server);
      return snapshot ? isAsAccepted(tool, snapshot) : tool.isReady;
    })
    .map(({ name, definition }) => ({ name, ...definition }));
}
