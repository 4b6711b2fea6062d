import { exposedName, isSameDefinition, stateOf, type Offer } from "@/lib/features/shared/tool-definitions";
import type { LockedOrg } from "@/lib/guard/org";
import type { McpServer, McpTool } from "@/lib/platform/generated/client";

export interface Reconciled {
  readonly tools: McpTool[];
  /** Tools that were left out, because another tool has the name that they would get. */
  readonly clashes: { readonly name: string; readonly server: string }[];
}

/** Saving also gives its digits back to a definition that was accepted with its long numbers rounded. */
function acceptedNow(accepted: string | null, offered: string | null, acceptNew: boolean): string | null {
  if (!acceptNew || isSameDefinition(accepted, offered)) return accepted;
  return accepted === null || stateOf({ accepted, offered }) === "ready" ? offered : accepted;
}

/**
 * Records what a server offers now. What was accepted stays as it was, even for a tool that has gone, so that it cannot
 * come back different and pass for new. Tools seen for the first time are accepted only when an administrator saves.
 */
export async function reconcile(
  { id: orgId, db }: LockedOrg,
  server: McpServer,
  offer: Offer,
  { acceptNew, except }: { acceptNew: boolean; except?: ReadonlySet<string> },
): Promise<Reconciled> {
  const own = await db.mcpTool.findMany({ where: { serverId: server.id } });
  const others = await db.mcpTool.findMany({
    where: { serverId: { not: server.id } },
    select: { name: true, server: { select: { name: true } } },
  });
  const known = new Map(own.map((tool) => [tool.upstreamName, tool]));
  const takenBy = new Map(others.map((tool) => [tool.name, tool.server.name]));

  const { tools, clashes }: Reconciled = { tools: [], clashes: [] };
  for (const upstreamName of new Set([...known.keys(), ...offer.keys()])) {
    const name = exposedName(server.toolPrefix, upstreamName);
    const offered = offer.get(upstreamName) ?? null;
    const mayAccept = acceptNew && !except?.has(upstreamName);
    const accepted = acceptedNow(known.get(upstreamName)?.accepted ?? null, offered, mayAccept);
    if (accepted === null && offered === null) continue;
    const holder = takenBy.get(name);
    if (holder === undefined) tools.push({ orgId, serverId: server.id, name, upstreamName, accepted, offered });
    else clashes.push({ name, server: holder });
    takenBy.set(name, holder ?? server.name);
  }

  // Writing raises the org's epoch, which a check that finds nothing new must not do.
  const isStored = ({ upstreamName, name, accepted, offered }: McpTool) => {
    const stored = known.get(upstreamName);
    return stored?.name === name && stored.accepted === accepted && isSameDefinition(stored.offered, offered);
  };
  if (tools.length !== own.length || !tools.every(isStored)) {
    await db.mcpTool.deleteMany({ where: { serverId: server.id } });
    await db.mcpTool.createMany({ data: tools });
  }
  return { tools, clashes };
}
