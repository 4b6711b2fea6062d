import { needOn } from "@/lib/features/agents/definitions/access";
import { byToolName } from "@/lib/features/agents/tool-access/offered-names";
import { loadTools, type Toolbox } from "@/lib/features/agents/tool-access/toolbox";
import { EpochCache } from "@/lib/guard/epoch-cache";
import type { Caller } from "@/lib/guard/guard";
import type { Agent } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { OrgReader } from "@/lib/platform/org-data";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { formatQuery, type AccessQuery } from "@/lib/scopes/access-query";
import type { Decision } from "@/lib/scopes/decide";
import { toolNeed } from "@/lib/scopes/tools";

// Which tool a name means at the gateway, and whether a caller may use it. `/v1/authorize` and explanations ask here too.

type Offered = Pick<Agent, "id" | "orgId" | "name" | "displayName" | "description">;

export interface AgentTool {
  readonly name: string;
  readonly agent: Offered;
  readonly decision: Decision;
}

interface GatewayCaller {
  readonly platform: Platform;
  readonly caller: Caller;
  readonly toolbox: Toolbox;
}

const cache = perReplica(() => new EpochCache<Offered[]>(2000));

function loadOfferedAgents(db: OrgReader): Promise<Offered[]> {
  return db.agent.findMany({
    where: { mcpEnabled: true, revoked: false, component: { currentVersion: { not: null } } },
    select: { id: true, orgId: true, name: true, displayName: true, description: true },
    orderBy: { name: "asc" },
  });
}

/** Calling an agent is a run, so it takes the scope to run it. */
const scopeToCall = ({ name }: Offered) => needOn({ type: "agent", name }, "run");

function queriesOfCall(name: string, agent: Offered | undefined): AccessQuery[] {
  if (!agent) return [{ how: "gateway", need: toolNeed(name) }];
  return [
    { how: "offered", need: toolNeed(name) },
    { how: "one", need: scopeToCall(agent) },
  ];
}

function decideCall(toolbox: Toolbox, name: string, agent?: Offered): Decision {
  const decision = toolbox.decide(agent ? { name, scope: scopeToCall(agent), cannotWait: true } : { name });
  return { ...decision, asked: queriesOfCall(name, agent).map(formatQuery).join("\n") };
}

async function offeredAgents({ platform, caller, toolbox }: GatewayCaller): Promise<Map<string, Offered>> {
  const { orgId } = caller.principal;
  const agents = await cache(platform).get(orgId, caller.epoch, () => loadOfferedAgents(orgData(platform, orgId)));
  return byToolName(agents, toolbox.tools);
}

/** Every agent that is offered as a tool, whether or not this caller may call it. */
export async function decideAgentTools(at: GatewayCaller): Promise<AgentTool[]> {
  return [...(await offeredAgents(at))].map(([name, agent]) => ({
    name,
    agent,
    decision: decideCall(at.toolbox, name, agent),
  }));
}

export async function findAgentTool(at: GatewayCaller, name: string): Promise<AgentTool | undefined> {
  const agent = at.toolbox.tools.has(name) ? undefined : (await offeredAgents(at)).get(name);
  return agent && { name, agent, decision: decideCall(at.toolbox, name, agent) };
}

export async function decideAtGateway(at: GatewayCaller, name: string): Promise<Decision> {
  return (await findAgentTool(at, name))?.decision ?? decideCall(at.toolbox, name);
}

/** What the gateway would ask of anybody who called a tool of this name. */
export async function queriesAtGateway(db: OrgReader, name: string): Promise<AccessQuery[]> {
  const agents = await loadOfferedAgents(db);
  return queriesOfCall(name, agents.length === 0 ? undefined : byToolName(agents, await loadTools(db)).get(name));
}

/** The same for each tool that `tools/list` can hold. */
export async function queriesOfListedTools(db: OrgReader): Promise<Map<string, AccessQuery[]>> {
  const tools = await loadTools(db);
  const offered = byToolName(await loadOfferedAgents(db), tools);
  const ready = [...tools.values()].filter(({ isReady }) => isReady).map(({ name }) => name);
  return new Map([...ready, ...offered.keys()].map((name) => [name, queriesOfCall(name, offered.get(name))]));
}
