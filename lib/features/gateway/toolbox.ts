import { LRUCache } from "lru-cache";
import { scopeCeiling } from "@/lib/guard/credentials/agent-key";
import type { Caller } from "@/lib/guard/guard";
import { isAgent, type Principal } from "@/lib/guard/principal";
import { ceilingLayers, loadAgentAndRules, loadToolRules, toolAuthority } from "@/lib/guard/tool-policy";
import type { Db } from "@/lib/platform/database";
import type { McpServer } from "@/lib/platform/generated/client";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { decide, type Decision } from "@/lib/scopes/decide";
import { NOTHING, type Layer } from "@/lib/scopes/layer";
import { patternFor, toolLayer, toolNeed } from "@/lib/scopes/tools";
import { digestOf, readDefinition, stateOf, type Definition } from "../mcp-servers/definitions";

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

interface Policy {
  readonly layers: readonly Layer[];
  readonly gated: Layer;
}

/** One caller's view of the org's tools. Listing and calling both ask it, which is why they cannot disagree. */
export class Toolbox {
  constructor(
    private readonly principal: Principal,
    private readonly policy: Policy,
    readonly tools: ReadonlyMap<string, ServedTool>,
  ) {}

  decide(name: string): Decision {
    return decide([...this.principal.authority, ...this.policy.layers], toolNeed(name));
  }

  needsApproval(name: string): boolean {
    return patternFor(this.policy.gated, name) !== undefined;
  }

  allowed(): ServedTool[] {
    return [...this.tools.values()].filter(({ name }) => this.decide(name).allowed);
  }
}

async function loadPolicy(db: Db, principal: Principal): Promise<Policy> {
  const { orgId } = principal;
  const ungated = toolLayer("approval list", []);
  if (!isAgent(principal)) {
    const rules = await loadToolRules(db, orgId, { allowedTools: [], toolRoles: [], groupName: null });
    return { layers: ceilingLayers(rules, null), gated: ungated };
  }
  const loaded = await loadAgentAndRules(db, orgId, principal.agent.id);
  if (!loaded) return { layers: NOTHING, gated: ungated };
  const { agent, rules } = loaded;
  return {
    layers: [...toolAuthority(rules, agent), ...scopeCeiling(agent)],
    gated: toolLayer("approval list", agent.approvalTools),
  };
}

async function loadTools(db: Db, orgId: string): Promise<Map<string, ServedTool>> {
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
export async function loadToolbox(db: Db, principal: Principal): Promise<Toolbox> {
  return new Toolbox(principal, await loadPolicy(db, principal), await loadTools(db, principal.orgId));
}

/** Like the guard's cache of principals: a value is reused only under the epoch that was read before it was loaded. */
class EpochCache<Value> {
  readonly #entries: LRUCache<string, { epoch: string; value: Promise<Value> }>;

  constructor(max: number) {
    this.#entries = new LRUCache({ max });
  }

  get(key: string, epoch: string, load: () => Promise<Value>): Promise<Value> {
    const entry = this.#entries.get(key);
    if (entry?.epoch === epoch) return entry.value;
    const value = load();
    this.#entries.set(key, { epoch, value });
    value.catch(() => this.#entries.delete(key));
    return value;
  }
}

const caches = perReplica(() => ({
  policies: new EpochCache<Policy>(10_000),
  tools: new EpochCache<Map<string, ServedTool>>(500),
}));

export async function toolboxOf(platform: Platform, { principal, epoch }: Caller): Promise<Toolbox> {
  const { policies, tools } = caches(platform);
  const { prisma } = platform;
  const { orgId } = principal;
  const policy = await policies.get(isAgent(principal) ? principal.agent.id : orgId, epoch, () =>
    loadPolicy(prisma, principal),
  );
  return new Toolbox(principal, policy, await tools.get(orgId, epoch, () => loadTools(prisma, orgId)));
}
