// One page of agents, with figures about each. Every figure is one query for the whole page, made only for a caller
// who may read its data.
import type { z } from "zod";
import { liveAt } from "@/lib/features/shared/live-keys";
import { isPerson } from "@/lib/guard/credentials/principal";
import { visibleTo } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { isShown } from "@/lib/guard/reply-filters";
import { loadToolRules, policyOf, WITH_VERSION } from "@/lib/guard/tool-policy";
import { containing, toPage } from "@/lib/http/paging";
import type { Services } from "@/lib/http/route";
import type { Agent, Prisma } from "@/lib/platform/generated/client";
import type { BuiltInScope } from "@/lib/scopes/catalogue";
import { need, needOf } from "@/lib/scopes/need";
import { may } from "../definitions/access";
import { decideTool } from "../tool-access/decide-tool";
import type { ServedTool } from "../tool-access/toolbox";
import { requestsOfAgents } from "./requests";
import type { AgentSummary, SummaryQuery } from "./schemas";

type Query = z.output<typeof SummaryQuery>;

const holds = ({ caller }: Org, scope: BuiltInScope) => isShown(caller, need(scope));

/** All agents that no scope names get one verdict, so only the named ones have to be asked about. */
function readableNames(org: Org): { in: string[] } | { notIn: string[] } {
  const { authority } = org.caller;
  const named = authority.flatMap(({ grants, denials }) => [...grants.ids("agents"), ...denials.ids("agents")]);
  const isReadable = (name: string) => may(org, { type: "agent", name }, "read");
  return isShown(org.caller, needOf("agents", undefined, "read"))
    ? { notIn: named.filter((name) => !isReadable(name)) }
    : { in: named.filter(isReadable) };
}

function findAgents(org: Org, { q, cursor, limit, agent, state, ownerId }: Query) {
  const filters: Prisma.AgentWhereInput[] = [{ name: readableNames(org) }];
  if (q)
    filters.push({ OR: [{ name: containing(q) }, { displayName: containing(q) }, { description: containing(q) }] });
  if (cursor) filters.push({ name: { gt: cursor } });
  if (agent) filters.push({ name: agent });
  if (state) filters.push({ revoked: state === "revoked" });
  if (ownerId) filters.push({ ownerId });
  return org.db.agent.findMany({
    where: { AND: filters },
    include: WITH_VERSION,
    orderBy: { name: "asc" },
    take: limit + 1,
  });
}

async function toolCounter({ db }: Org, tools: ReadonlyMap<string, ServedTool>) {
  const rules = await loadToolRules(db);
  const served = [...tools.values()].filter(({ isReady }) => isReady);
  return (agent: Agent) => {
    const policy = policyOf(agent, rules);
    return served.filter((tool) => decideTool([], policy, tool).allowed).length;
  };
}

async function countLiveKeys({ db, now }: Org, agentIds: string[]) {
  const where = { agentId: { in: agentIds }, ...liveAt(now) };
  const groups = await db.agentKey.groupBy({ by: ["agentId"], where, _count: true });
  return new Map(groups.map(({ agentId, _count }) => [agentId, _count]));
}

async function lastSessionTimes({ db, caller }: Org, names: string[]) {
  const where = { type: "agent" as const, componentName: { in: names }, ...visibleTo(caller) };
  const groups = await db.session.groupBy({ by: ["componentName"], where, _max: { updatedAt: true } });
  return new Map(groups.map(({ componentName, _max }) => [componentName, _max.updatedAt]));
}

export async function listSummaries(
  { guard }: Services,
  org: Org,
  tools: ReadonlyMap<string, ServedTool>,
  query: Query,
) {
  const agents = await findAgents(org, query);
  const ids = agents.map(({ id }) => id);
  const names = agents.map(({ name }) => name);
  const countTools = isPerson(org.caller) && holds(org, "agent:inspect") ? await toolCounter(org, tools) : null;
  const keys = holds(org, "auth:admin") ? await countLiveKeys(org, ids) : null;
  const sessions = holds(org, "sessions:read") ? await lastSessionTimes(org, names) : null;
  const requests = holds(org, "admin:audit")
    ? await guard.decisions.flush(org.id).then(() => requestsOfAgents(org, ids))
    : null;

  // The list is in the order of names, so a name is its cursor.
  const rows = agents.map((agent) => ({ id: agent.name, agent }));
  return toPage(rows, query.limit, ({ agent }): z.input<typeof AgentSummary> => ({
    id: agent.name,
    name: agent.displayName ?? agent.name,
    description: agent.description,
    revoked: agent.revoked,
    isDraft: agent.component?.currentVersion === null,
    createdAt: agent.createdAt,
    tools: countTools?.(agent) ?? null,
    liveKeys: keys && (keys.get(agent.id) ?? 0),
    requests: requests && (requests.get(agent.id) ?? { lastAt: null, refusedInLastDay: 0 }),
    sessions: sessions && { lastAt: sessions.get(agent.name) ?? null },
  }));
}
