import { digestOf, readDefinition, stateOf, type Definition } from "@/lib/features/shared/tool-definitions";
import { agentsOf, isAgent, type AgentPrincipal, type Principal } from "@/lib/guard/credentials/principal";
import { EpochCache } from "@/lib/guard/epoch-cache";
import type { Caller } from "@/lib/guard/guard";
import {
  chainPolicy,
  loadAgentAndRules,
  loadToolRules,
  NO_TOOLS,
  orgPolicyOf,
  policyOf,
  type AgentWithVersion,
  type ToolPolicy,
} from "@/lib/guard/tool-policy";
import type { McpServer } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { OrgReader } from "@/lib/platform/org-data";
import { perReplica, type Platform } from "@/lib/platform/platform";
import type { Decision } from "@/lib/scopes/decide";
import { decideAll } from "@/lib/scopes/decide-many";
import type { Scope } from "@/lib/scopes/grammar";
import { denialsOf, type Authority, type Layer } from "@/lib/scopes/layer";
import { patternFor } from "@/lib/scopes/tools";
import { decideTool, toolLayers, type ToolRef } from "./decide-tool";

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

/** One caller's view of the org's tools. Listing and calling both ask it, which is why they cannot disagree. */
export class Toolbox {
  constructor(
    private readonly credential: Authority,
    private readonly policy: ToolPolicy,
    readonly tools: ReadonlyMap<string, ServedTool>,
  ) {}

  decide(tool: ToolRef): Decision {
    return decideTool(this.credential, this.policy, tool);
  }

  /** Whether every tool under a pattern is allowed. */
  decideAll(pattern: Scope): Decision {
    return decideAll(toolLayers(this.credential, this.policy), pattern);
  }

  needsApproval(name: string): boolean {
    return this.policy.gated.some((list) => patternFor(list, name) !== undefined);
  }

  /** For each agent that the call passes through, in order, whether its own list does. */
  approvalListsCovering(name: string): boolean[] {
    return this.policy.gated.map((list) => patternFor(list, name) !== undefined);
  }

  allowed(): ServedTool[] {
    return [...this.tools.values()].filter((tool) => this.decide(tool).allowed);
  }
}

export interface AgentPolicy extends ToolPolicy {
  readonly agent: AgentWithVersion;
}

async function loadAgentPolicy(db: OrgReader, name: string): Promise<AgentPolicy | undefined> {
  const loaded = await loadAgentAndRules(db, { name });
  return loaded && { agent: loaded.agent, ...policyOf(loaded.agent, loaded.rules) };
}

/** For callers who are not agents. */
async function loadOrgPolicy(db: OrgReader): Promise<ToolPolicy> {
  const rules = await loadToolRules(db, { allowedTools: [], toolRoles: [], groupName: null });
  return orgPolicyOf(rules);
}

/**
 * The policy of the agents that a credential passed through. If one was deleted and another took its name, there are no
 * tools.
 */
async function callersPolicy(
  caller: AgentPrincipal,
  load: (name: string) => Promise<AgentPolicy | undefined>,
): Promise<ToolPolicy> {
  const policies: ToolPolicy[] = [];
  for (const { id, name } of agentsOf(caller)) {
    const policy = await load(name);
    policies.push(policy?.agent.id === id ? policy : NO_TOOLS);
  }
  return chainPolicy(policies);
}

export async function loadTools(db: OrgReader): Promise<Map<string, ServedTool>> {
  const servers = await db.mcpServer.findMany({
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
export async function loadToolbox(db: OrgReader, caller: Principal): Promise<Toolbox> {
  const { authority } = caller;
  const policy = isAgent(caller)
    ? await callersPolicy(caller, (name) => loadAgentPolicy(db, name))
    : await loadOrgPolicy(db);
  return new Toolbox(authority, policy, await loadTools(db));
}

const caches = perReplica(() => ({
  agents: new EpochCache<AgentPolicy | undefined>(10_000),
  orgs: new EpochCache<ToolPolicy>(2000),
  tools: new EpochCache<Map<string, ServedTool>>(500),
}));

export function agentPolicyOf(
  platform: Platform,
  orgId: string,
  epoch: string,
  name: string,
): Promise<AgentPolicy | undefined> {
  return caches(platform).agents.get(`${orgId}/${name}`, epoch, () => loadAgentPolicy(orgData(platform, orgId), name));
}

export function toolsOf(platform: Platform, orgId: string, epoch: string): Promise<Map<string, ServedTool>> {
  return caches(platform).tools.get(orgId, epoch, () => loadTools(orgData(platform, orgId)));
}

/** The toolbox of a caller at the gateway. */
export async function toolboxOf(platform: Platform, { principal, epoch }: Caller): Promise<Toolbox> {
  const { orgId, authority } = principal;
  const policy = isAgent(principal)
    ? await callersPolicy(principal, (name) => agentPolicyOf(platform, orgId, epoch, name))
    : await caches(platform).orgs.get(orgId, epoch, () => loadOrgPolicy(orgData(platform, orgId)));
  return new Toolbox(authority, policy, await toolsOf(platform, orgId, epoch));
}

/** The toolbox of an agent in a run: its own tools, less those that whoever runs it is denied. */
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
