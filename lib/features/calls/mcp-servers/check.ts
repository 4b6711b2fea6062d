import { isSameDefinition, stateOf, type Offer } from "@/lib/features/shared/tool-definitions";
import { changeAs, SERVER_ACTOR } from "@/lib/guard/org";
import { MINUTE } from "@/lib/platform/clock";
import type { McpServer } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";
import { UpstreamFailure } from "./failure";
import { reconcile } from "./reconcile";

/** Stores the result of listing a server's tools, unless the server has been edited since the listing began. */
export async function recordCheck(
  platform: Platform,
  { id, orgId, revision }: McpServer,
  found: Offer | UpstreamFailure,
): Promise<void> {
  const { clock } = platform;
  const db = orgData(platform, orgId);
  const where = { id, revision };
  const stored = await db.mcpServer.findFirst({ where, include: { tools: true } });
  if (!stored) return;

  let failure = found instanceof UpstreamFailure ? found.forAdministrators : null;
  const offered = stored.tools.filter((tool) => tool.offered !== null);
  const isAsStored = (offer: Offer) =>
    offer.size === offered.length &&
    offered.every((tool) => isSameDefinition(tool.offered, offer.get(tool.upstreamName) ?? null));

  if (!(found instanceof UpstreamFailure) && !isAsStored(found)) {
    await changeAs(platform, orgId, SERVER_ACTOR, async (org) => {
      const server = await org.db.mcpServer.findFirst({ where, include: { tools: true } });
      if (!server) return;
      const { tools, clashes } = await reconcile(org, server, found, { acceptNew: false });
      const was = new Map(server.tools.map((tool) => [tool.name, stateOf(tool)]));
      const changes = tools
        .map((tool) => [tool.name, stateOf(tool)] as const)
        .filter(([name, state]) => was.get(name) !== state);
      if (changes.length > 0)
        await org.audit("mcp_server.tools_changed", server.name, { tools: Object.fromEntries(changes) });
      const [clash] = clashes;
      if (clash)
        failure = `Its new tool ${clash.name} is left out, because ${clash.server} has one of that name. Set a tool prefix.`;
    });
  }
  if (failure !== stored.failure || clock() - stored.checkedAt.getTime() >= MINUTE) {
    await db.mcpServer.updateMany({ where, data: { failure, checkedAt: new Date(clock()) } });
  }
}
