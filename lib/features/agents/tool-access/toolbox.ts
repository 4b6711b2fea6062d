import { digestOf, readDefinition, stateOf, type Definition } from "@/lib/features/shared/tool-definitions";
import { scopeCeiling } from "@/lib/guard/credentials/agent-key";
import { agentsOf, isAgent, type AgentPrincipal, type Principal } from "@/lib/guard/credentials/principal";
import { EpochCache } from "@/lib/guard/epoch-cache";
import type { Caller } from "@/lib/guard/guard";
import {
  ceilingLayers,
  loadAgentAndRules,
  loadToolRules,
  toolAuthority,
  type AgentLimits,
  type AgentWithVersion,
  type ToolRules,
} from "@/lib/guard/tool-policy";
import type { Db } from "@/lib/platform/database";
import type { Agent, McpServer } from "@/lib/platform/generated/client";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { decide, type Decision } from "@/lib/scopes/decide";
import { denialsOf, NOTHING, type Authority, type Layer } from "@/lib/scopes/layer";
import { patternFor, toolLayer, toolNeed } from "@/lib/scopes/tools";

export interface ServedTool {
  readonly name: string;
  readonly upstreamName: string;
  readonly server: McpServer;
  /** As an administrator accepted it. */
  readonly definition: Definition;
  readonly digest: string;
  /** Whether the server still offered exactly that at the last recorded check. */
  readonly isReady: boolean;
}

export interface Policy {
  readonly layers: readonly Layer[];
  /** The approval list of each agent that the call passes through. */
  readonly gated: readonly Layer[];
}

/** One caller's view of the org's tools. Listing and calling both ask it, which is why they cannot disagree. */
export class Toolbox {
  constructor(
    private readonly credential: Authority,
    private readonly policy: Policy,
    readonly tools: ReadonlyMap<string, ServedTool>,
  ) {}

  decide(name: string): Decision {
    return decide([...this.credential, ...this.policy.layers], toolNeed(name));
  }

  needsApproval(name: string): boolean {
    return this.policy.gated.some((list) => patternFor(list, name) !== undefined);
  }

  /** For each agent that the call passes through, in order, whether its own list does. */
  approvalListsCovering(name: string): boolean[] {
    return this.policy.gated.map((list) => patternFor(list, name) !== undefined);
  }

  allowed(): ServedTool[] {
    return [...this.tools.values()].filter(({ name }) => this.decide(name).allowed);
  }
}

export const NO_TOOLS: Policy = { layers: NOTHING, gated: [] };

export interface AgentPolicy extends Policy {
  readonly agent: AgentWithVersion;
}

export function policyOf(agent: AgentLimits & Pick<Agent, "approvalTools">, rules: ToolRules): Policy {
  return {
    layers: [...toolAuthority(rules, agent), ...scopeCeiling(agent)],
    gated: [toolLayer("approval list", agent.approvalTools)],
  };
}

/** A delegated token uses the tools of the agent at the top, under the ceilings and approval lists of all below it. */
export function chainPolicy([top = NO_TOOLS, ...below]: readonly Policy[]): Policy {
  if (below.length === 0) return top;
  const ceilings = below.flatMap(({ layers }) => layers).filter(({ name }) => name !== "agent's tools");
  return { layers: [...top.layers, ...ceilings], gated: [top, ...below].flatMap(({ gated }) => gated) };
}

async function loadAgentPolicy(db: Db, orgId: string, name: string): Promise<AgentPolicy | undefined> {
  const loaded = await loadAgentAndRules(db, orgId, { name });
  return loaded && { agent: loaded.agent, ...policyOf(loaded.agent, loaded.rules) };
}

/** For callers who are not agents. */
async function loadOrgPolicy(db: Db, orgId: string): Promise<Policy> {
  const rules = await loadToolRules(db, orgId, { allowedTools: [], toolRoles: [], groupName: null });
  return { layers: ceilingLayers(rules, null), gated: [] };
}

/** A later agent of the same name is not the caller's. */
async function callersPolicy(
  caller: AgentPrincipal,
  load: (name: string) => Promise<AgentPolicy | undefined>,
): Promise<Policy> {
  const policies: Policy[] = [];
  for (const { id, name } of agentsOf(caller)) {
    const policy = await load(name);
    policies.push(policy?.agent.id === id ? policy : NO_TOOLS);
  }
  return chainPolicy(policies);
}

export async function loadTools(db: Db, orgId: string): Promise<Map<string, ServedTool>> {
  const servers = await db.mcpServer.findMany({
    where: { orgId },
    include: { tools: { orderBy: { name: "asc" } } },
    orderBy: { name: "asc" },
  });
  const served = new Map<string, ServedTool>();
  for (const { tools, ...server } of servers) {
    for (const tool of tools) {
      const { name, upstreamName, accepted } = tool;
      const definition = readDefinition(accepted);
      if (!definition) continue;
      served.set(name, {
        name,
        upstreamName,
        server,
        definition,
        digest: digestOf(accepted),
        isReady: stateOf(tool) === "ready",
      });
    }
  }
  return served;
}

/** Straight from the database, for a transaction that holds the org's lock. */
export async function loadToolbox(db: Db, caller: Principal): Promise<Toolbox> {
  const { orgId, authority } = caller;
  const policy = isAgent(caller)
    ? await callersPolicy(caller, (name) => loadAgentPolicy(db, orgId, name))
    : await loadOrgPolicy(db, orgId);
  return new Toolbox(authority, policy, await loadTools(db, orgId));
}

const caches = perReplica(() => ({
  agents: new EpochCache<AgentPolicy | undefined>(10_000),
  orgs: new EpochCache<Policy>(2000),
  tools: new EpochCache<Map<string, ServedTool>>(500),
}));

export function agentPolicyOf(
  platform: Platform,
  orgId: string,
  epoch: string,
  name: string,
): Promise<AgentPolicy | undefined> {
  return caches(platform).agents.get(`${orgId}/${name}`, epoch, () => loadAgentPolicy(platform.prisma, orgId, name));
}

function toolsOf(platform: Platform, orgId: string, epoch: string): Promise<Map<string, ServedTool>> {
  return caches(platform).tools.get(orgId, epoch, () => loadTools(platform.prisma, orgId));
}

/** At the gateway. */
export async function toolboxOf(platform: Platform, { principal, epoch }: Caller): Promise<Toolbox> {
  const { orgId, authority } = principal;
  const policy = isAgent(principal)
    ? await callersPolicy(principal, (name) => agentPolicyOf(platform, orgId, epoch, name))
    : await caches(platform).orgs.get(orgId, epoch, () => loadOrgPolicy(platform.prisma, orgId));
  return new Toolbox(authority, policy, await toolsOf(platform, orgId, epoch));
}

/** In a run, where an agent uses its own tools, less the denials of whoever runs it. */
export async function runToolboxOf(
  platform: Platform,
  epoch: string,
  policy: AgentPolicy,
  callers: readonly Layer[],
): Promise<Toolbox> {
  return new Toolbox(
    [denialsOf("caller's denials", callers)],
    policy,
    await toolsOf(platform, policy.agent.orgId, epoch),
  );
}
