import canonicalize from "canonicalize";
import { listReadableAgents } from "@/lib/features/agents/agents";
import { tuningOfAgent } from "@/lib/features/agents/definitions/tuning";
import { readArgumentRules } from "@/lib/features/calls/argument-rules/rules";
import { isPerson } from "@/lib/guard/credentials/principal";
import { readMappings } from "@/lib/guard/mappings";
import type { Org } from "@/lib/guard/org";
import { asCeiling } from "@/lib/guard/tool-policy";
import type { Agent } from "@/lib/platform/generated/client";
import { sha256 } from "@/lib/platform/secrets";
import { decide } from "@/lib/scopes/decide";
import { need, type Need } from "@/lib/scopes/need";
import type { Section } from "./policy-file";

/** What the routes that list each section need. Those that `agent:inspect` opens take only people. */
export function readNeeds({ caller }: Org): Record<Section, Need> {
  const inspect = need(isPerson(caller) ? "agent:inspect" : "agent:manage");
  return {
    scopes: need("agent:inspect"),
    roles: need("org:roles:read"),
    capability_roles: inspect,
    groups: need("agent:manage"),
    tool_ceiling: inspect,
    agents: inspect,
    argument_rules: need("agent:inspect"),
    scope_mappings: need("org:read"),
  };
}

/** By code unit, so that no locale has a say, with denials last. */
function inOrder(one: string, other: string): number {
  return Number(one.startsWith("!")) - Number(other.startsWith("!")) || Number(one > other) - Number(one < other);
}

export const sorted = (list: readonly string[]) => [...new Set(list)].sort(inOrder);
const sortedCeiling = (list: readonly string[] | null) => list && sorted(list);
const byName = <Value>(entries: (readonly [string, Value])[]) => new Map(entries.sort(([a], [b]) => inOrder(a, b)));

function agentEntry(agent: Agent) {
  return {
    display_name: agent.displayName,
    description: agent.description,
    label: agent.capabilityRole,
    group: agent.groupName,
    capability_roles: sorted(agent.toolRoles),
    tools: sorted(agent.allowedTools),
    approval_required_tools: sorted(agent.approvalTools),
    scope_ceiling: agent.hasCeiling ? sorted(agent.ceiling) : null,
    visibility: agent.visibility,
    mcp_enabled: agent.mcpEnabled,
    on_permission_change: agent.onPermissionChange,
    enable_user_memories: agent.hasMemory,
    search_knowledge: agent.searchesKnowledge,
    backend: agent.backend,
    model: agent.model,
    history_limit: agent.historyLimit,
    max_steps: agent.maxSteps,
    ...tuningOfAgent(agent),
    instructions: agent.instructions,
  };
}

export type Snapshot = Awaited<ReturnType<typeof takeSnapshot>>;

/** The policy as a file has it. What the caller may not read is left out, so nothing made from this can reveal it. */
export async function takeSnapshot(org: Org) {
  const { db } = org;
  const needs = readNeeds(org);
  const mayRead = (section: Section) => decide(org.caller.authority, needs[section]).allowed;
  const rows = async <Row>(section: Section, read: () => Promise<Row[]>) => (mayRead(section) ? read() : []);

  const scopes = await rows("scopes", () => db.customScope.findMany());
  const roles = await rows("roles", () => db.role.findMany());
  const capabilityRoles = await rows("capability_roles", () => db.capabilityRole.findMany());
  const groups = await rows("groups", () => db.agentGroup.findMany());
  const [own] = await rows("tool_ceiling", () => db.org.findMany({ select: { toolCeiling: true } }));
  const agents = await rows("agents", () => listReadableAgents(org));
  const mappings = await rows("scope_mappings", async () => Object.entries(await readMappings(db)));
  return {
    scopes: byName(
      scopes.map(({ resource, action, displayName, description, category }) => [
        `${resource}:${action}`,
        { display_name: displayName, description, category },
      ]),
    ),
    roles: byName(roles.map(({ name, description, scopes }) => [name, { description, scopes: sorted(scopes) }])),
    capability_roles: byName(
      capabilityRoles.map(({ name, description, tools }) => [name, { description, tools: sorted(tools) }]),
    ),
    groups: byName(
      groups.map(({ name, description, toolCeiling }) => [
        name,
        { description, tool_ceiling: sortedCeiling(asCeiling(toolCeiling)) },
      ]),
    ),
    tool_ceiling: sortedCeiling(asCeiling(own?.toolCeiling ?? null)),
    agents: byName(agents.map((agent) => [agent.name, agentEntry(agent)])),
    argument_rules: await rows("argument_rules", () => readArgumentRules(db)),
    scope_mappings: byName(mappings.map(([pattern, scopes]) => [pattern, sorted(scopes)])),
  };
}

export function fingerprintOf(snapshot: Snapshot): string {
  const sections = Object.values(snapshot).map((section) => (section instanceof Map ? [...section] : section));
  return sha256(canonicalize(sections) ?? "");
}
