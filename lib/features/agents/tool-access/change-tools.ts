import { assertMayGrant, type Granter } from "@/lib/guard/granting";
import type { LockedOrg, OrgChange } from "@/lib/guard/org";
import { assertOnlyNarrows, isCallersAgent } from "@/lib/guard/own-limits";
import { loadToolRules, toolAuthority } from "@/lib/guard/tool-policy";
import type { Prisma } from "@/lib/platform/generated/client";
import type { Authority } from "@/lib/scopes/layer";
import { cancelRuns } from "../cancel-runs";

interface Toolset {
  readonly authority: Authority;
  /** Two toolsets have the same signature only if their lists, roles, group and ceilings are the same. */
  readonly signature: string;
}

/** Agent id → its toolset. Agents that are set up alike share one, so that each kind is compiled once. */
async function readToolsets(org: LockedOrg, where: Prisma.AgentWhereInput): Promise<Map<string, Toolset>> {
  const rules = await loadToolRules(org.db);
  const agents = await org.db.agent.findMany({
    where,
    select: { id: true, allowedTools: true, toolRoles: true, groupName: true, approvalTools: true },
  });
  const kinds = new Map<string, Toolset>();
  return new Map(
    agents.map(({ id, ...settings }) => {
      const kind = JSON.stringify(Object.values(settings).map((value) => [value].flat().sort()));
      let toolset = kinds.get(kind);
      if (!toolset) {
        const authority = toolAuthority(rules, settings);
        const layers = authority.map(({ name, scopes }) => [name, scopes.toSorted()]);
        kinds.set(kind, (toolset = { authority, signature: kind + JSON.stringify(layers) }));
      }
      return [id, toolset];
    }),
  );
}

/** Ends the agents' tokens, and the runs of those that are set to abort. The rest go on under the new permissions. */
export async function permissionsChanged(org: LockedOrg, where: Prisma.AgentWhereInput): Promise<void> {
  await org.db.agent.updateMany({ where, data: { permissionsVersion: { increment: 1 } } });
  const aborting = await org.db.agent.findMany({
    where: { ...where, onPermissionChange: "abort" },
    select: { id: true, name: true },
  });
  for (const { id, name } of aborting)
    await cancelRuns(org, { agentIds: { has: id } }, `The permissions of the agent ${name} changed.`);
}

/** It checks the agent's own list as well as its effective tools. Otherwise a tool that a ceiling hides could be granted unchecked. */
function assertMayChangeTools(granter: Granter, before: Authority, after: Authority): void {
  assertMayGrant(granter, [after[0]], [before[0]]);
  assertMayGrant(granter, after, before);
}

/**
 * Every change to the tools or approval lists of agents goes through here, whether it edits an agent, a role or a
 * ceiling. What any of them gains must be held by the caller, and each one that is touched loses its tokens.
 */
export async function changeAgentTools<T>(
  org: OrgChange,
  affected: Prisma.AgentWhereInput,
  change: () => Promise<T>,
): Promise<T> {
  const before = await readToolsets(org, affected);
  const result = await change();
  const after = await readToolsets(org, { id: { in: [...before.keys()] } });

  const touched: string[] = [];
  const checked = new Map<Toolset, Toolset>();
  for (const [id, now] of after) {
    const was = before.get(id);
    if (!was || was.signature === now.signature) continue;
    touched.push(id);
    if (isCallersAgent(org.caller, id)) assertOnlyNarrows(was.authority, now.authority, "its own agent's tools");
    if (checked.get(was) !== now) assertMayChangeTools(org.caller, was.authority, now.authority);
    checked.set(was, now);
  }
  await permissionsChanged(org, { id: { in: touched } });
  return result;
}
