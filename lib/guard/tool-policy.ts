import type { Db } from "@/lib/platform/database";
import type { Agent, AgentGroup, CapabilityRole, Prisma } from "@/lib/platform/generated/client";
import type { Authority, Layer } from "@/lib/scopes/layer";
import { toolLayer } from "@/lib/scopes/tools";

export const SERVER_CEILING = "tool_ceiling";

/** A list of tool patterns, or `null` for no limit. */
export type Ceiling = string[] | null;

export type AgentTools = Pick<Agent, "allowedTools" | "toolRoles" | "groupName">;
/** All of an agent that bears on a decision. */
export type AgentLimits = AgentTools & Pick<Agent, "hasCeiling" | "ceiling">;

export const WITH_VERSION = { component: { select: { currentVersion: true } } } as const;
export type AgentWithVersion = Prisma.AgentGetPayload<{ include: typeof WITH_VERSION }>;

/** What shapes the tools of every agent in one org. */
export interface ToolRules {
  readonly roles: ReadonlyMap<string, CapabilityRole>;
  readonly groups: ReadonlyMap<string, AgentGroup>;
  readonly orgCeiling: Ceiling;
  readonly serverCeiling: Ceiling;
}

/** Throws on anything else, so that a damaged ceiling never reads as no limit. */
export function asCeiling(stored: Prisma.JsonValue): Ceiling {
  if (stored === null) return null;
  if (Array.isArray(stored) && stored.every((tool) => typeof tool === "string")) return stored;
  throw new Error("A stored tool ceiling is not a list of names");
}

/** With `agent`, only what bears on that one. */
export async function loadToolRules(db: Db, orgId: string, agent?: AgentTools): Promise<ToolRules> {
  const named = (names: (string | null)[] | undefined) =>
    names ? { where: { name: { in: names.filter((name) => name !== null) } } } : true;
  const org = await db.org.findUniqueOrThrow({
    where: { id: orgId },
    select: {
      toolCeiling: true,
      capabilityRoles: named(agent?.toolRoles),
      agentGroups: named(agent && [agent.groupName]),
    },
  });
  const server = await db.serverSetting.findUnique({ where: { name: SERVER_CEILING } });
  return {
    roles: new Map(org.capabilityRoles.map((role) => [role.name, role])),
    groups: new Map(org.agentGroups.map((group) => [group.name, group])),
    orgCeiling: asCeiling(org.toolCeiling),
    serverCeiling: server && asCeiling(JSON.parse(server.value) as Prisma.JsonValue),
  };
}

/**
 * An agent and its rules as they stood at one moment. That takes several reads, but every change between them raises
 * the agent's version, so seeing the same version at the end proves that there was none.
 */
export async function loadAgentAndRules(
  db: Db,
  orgId: string,
  which: { id: string } | { name: string },
): Promise<{ agent: AgentWithVersion; rules: ToolRules } | undefined> {
  const agent = await db.agent.findFirst({ where: { ...which, orgId }, include: WITH_VERSION });
  if (!agent) return undefined;
  const rules = await loadToolRules(db, orgId, agent);
  const unchanged = await db.agent.count({ where: { id: agent.id, permissionsVersion: agent.permissionsVersion } });
  return unchanged ? { agent, rules } : loadAgentAndRules(db, orgId, which);
}

/** The ceilings that are set, nearest first. Those of the org and the server bind callers who are not agents too. */
export function ceilingLayers(rules: ToolRules, groupName: string | null, others?: readonly string[]): Layer[] {
  const group = groupName === null ? undefined : rules.groups.get(groupName);
  const ceilings = [
    ["group ceiling", group ? asCeiling(group.toolCeiling) : null],
    ["org ceiling", rules.orgCeiling],
    ["server ceiling", rules.serverCeiling],
  ] as const;
  return ceilings.flatMap(([name, tools]) => (tools ? toolLayer(name, tools, others) : []));
}

/** An agent's own tools and those of its capability roles, cut by each ceiling. `others` pass all of these layers. */
export function toolAuthority(rules: ToolRules, agent: AgentTools, others?: readonly string[]): Authority {
  const throughRoles = agent.toolRoles.flatMap((name) => rules.roles.get(name)?.tools ?? []);
  const tools = [...new Set([...agent.allowedTools, ...throughRoles])].sort();
  return [toolLayer("agent's tools", tools, others), ...ceilingLayers(rules, agent.groupName, others)];
}
