import type { Agent, AgentGroup, CapabilityRole, Prisma } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { NOTHING, type Authority, type Layer } from "@/lib/scopes/layer";
import { toolLayer } from "@/lib/scopes/tools";
import { scopeCeiling } from "./credentials/agent-key";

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
export async function loadToolRules(db: OrgReader, agent?: AgentTools): Promise<ToolRules> {
  const named = (names: (string | null)[] | undefined) =>
    names ? { where: { name: { in: names.filter((name) => name !== null) } } } : true;
  const org = await db.org.findFirstOrThrow({
    select: {
      id: true,
      toolCeiling: true,
      capabilityRoles: named(agent?.toolRoles),
      agentGroups: named(agent && [agent.groupName]),
    },
  });
  const [server] = await db.$queryRaw<{ value: string }[]>`
    SELECT value FROM server_settings, orgs WHERE server_settings.name = ${SERVER_CEILING} AND orgs.id = ${org.id}::uuid`;
  return {
    roles: new Map(org.capabilityRoles.map((role) => [role.name, role])),
    groups: new Map(org.agentGroups.map((group) => [group.name, group])),
    orgCeiling: asCeiling(org.toolCeiling),
    serverCeiling: server ? asCeiling(JSON.parse(server.value) as Prisma.JsonValue) : null,
  };
}

/**
 * An agent and its rules as they stood at one moment. That takes several reads, but every change between them raises
 * the agent's version, so seeing the same version at the end proves that there was none.
 */
export async function loadAgentAndRules(
  db: OrgReader,
  which: { id: string } | { name: string },
): Promise<{ agent: AgentWithVersion; rules: ToolRules } | undefined> {
  const agent = await db.agent.findFirst({ where: which, include: WITH_VERSION });
  if (!agent) return undefined;
  const rules = await loadToolRules(db, agent);
  const unchanged = await db.agent.count({ where: { id: agent.id, permissionsVersion: agent.permissionsVersion } });
  return unchanged ? { agent, rules } : loadAgentAndRules(db, which);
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

/**
 * An agent's own tools and those of its capability roles, limited by each ceiling. `others` are scopes, not about
 * tools, that every one of these layers also allows.
 */
export function toolAuthority(rules: ToolRules, agent: AgentTools, others?: readonly string[]): Authority {
  const throughRoles = agent.toolRoles.flatMap((name) => rules.roles.get(name)?.tools ?? []);
  const tools = [...new Set([...agent.allowedTools, ...throughRoles])].sort();
  return [toolLayer("agent's tools", tools, others), ...ceilingLayers(rules, agent.groupName, others)];
}

export interface ToolPolicy {
  readonly layers: readonly Layer[];
  /** The approval list of each agent that the call passes through. */
  readonly gated: readonly Layer[];
}

export function policyOf(agent: AgentLimits & Pick<Agent, "approvalTools">, rules: ToolRules): ToolPolicy {
  return {
    layers: [...toolAuthority(rules, agent), ...scopeCeiling(agent)],
    gated: [toolLayer("approval list", agent.approvalTools)],
  };
}

/** A delegated token uses the tools of the agent at the top, under the ceilings and approval lists of all below it. */
export function chainPolicy([top = NO_TOOLS, ...below]: readonly ToolPolicy[]): ToolPolicy {
  if (below.length === 0) return top;
  const ceilings = below.flatMap(({ layers }) => layers).filter(({ kind }) => kind !== "tool list");
  return { layers: [...top.layers, ...ceilings], gated: [top, ...below].flatMap(({ gated }) => gated) };
}

export const NO_TOOLS: ToolPolicy = { layers: NOTHING, gated: [] };

/** For callers who are not agents, and so have no list of tools. */
export function orgPolicyOf(rules: ToolRules): ToolPolicy {
  return { layers: ceilingLayers(rules, null), gated: [] };
}
