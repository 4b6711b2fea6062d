import type { z } from "zod";
import type { Org } from "@/lib/guard/org";
import { containing, escapeLike } from "@/lib/http/paging";
import { given } from "@/lib/platform/database";
import type { Prisma } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { MINUTE } from "@/lib/platform/clock";
import type { DecisionQuery, EntryQuery } from "./schemas";
import { searchedWords } from "./search";

type EntryWhere = Prisma.AuditEntryWhereInput;
type DecisionWhere = Prisma.DecisionCountWhereInput;

/** The members of an entry's details that hold an agent's name, and those that hold a key's id. */
export const AGENT_DETAILS = ["agent", "from", "to", "holder", "assignee", "cascadedFrom"];
export const KEY_DETAILS = ["successor", "key"];
const SEARCHED_DETAILS = [...AGENT_DETAILS, "tool", "name", "type"];

/** Past this many keys or delegations, an agent's requests are found by its name. */
const MAX_CREDENTIALS = 1000;

const detailIs = (name: string, value: string): EntryWhere => ({ details: { path: [name], equals: value } });

/** A key is logged under its agent's name, and a token as "billing for" its member or the agent that delegated to it. */
function madeByAgent(name: string) {
  return [
    { actorType: "agent_key", actorName: name },
    { actorType: { in: ["agent_token", "delegated_token"] }, actorName: { startsWith: `${escapeLike(name)} for ` } },
    { actorType: "delegated_token", actorName: { endsWith: ` for ${escapeLike(name)}` } },
  ];
}

function aboutAgent(name: string): EntryWhere[] {
  const byTarget: EntryWhere[] = [
    ...["agent.", "guardrail."].map((start) => ({ action: { startsWith: start } })),
    { action: { startsWith: "component." }, ...detailIs("type", "agent") },
    // The whole organization's budget has the same entries, with this word as their target.
    ...(name === "organization" ? [] : [{ action: { startsWith: "budget." } }]),
  ];
  return [{ target: name, OR: byTarget }, ...AGENT_DETAILS.map((detail) => detailIs(detail, name))];
}

export async function entryFilters(org: Org, query: z.infer<typeof EntryQuery>): Promise<EntryWhere[]> {
  const { q, since, until, actorId, agent, target } = query;
  const filters: EntryWhere[] = [given({ actorId }), { at: given({ gte: since, lt: until }) }];
  if (agent) filters.push({ OR: [...aboutAgent(agent), ...madeByAgent(agent)] });
  if (target) filters.push({ OR: [{ target }, ...KEY_DETAILS.map((detail) => detailIs(detail, target))] });

  for (const { word, keyIds } of await searchedWords(org, q)) {
    const text = containing(word);
    const inDetails = SEARCHED_DETAILS.map((name) => ({
      details: { path: [name], string_contains: text.contains, mode: text.mode },
    }));
    const ofKeys = [
      { target: { in: keyIds } },
      { actorId: { in: keyIds } },
      ...keyIds.flatMap((id) => KEY_DETAILS.map((detail) => detailIs(detail, id))),
    ];
    filters.push({ OR: [{ action: text }, { target: text }, { actorName: text }, ...inDetails, ...ofKeys] });
  }
  return filters;
}

/**
 * The log has an index on callers' ids and none on their names, and an agent's page asks every few seconds. So the
 * name is used only when the ids are gone with their agent, or are too many.
 */
async function requestsOfAgent(db: OrgReader, name: string): Promise<DecisionWhere[]> {
  const agent = await db.agent.findFirst({ where: { name }, select: { id: true } });
  if (!agent) return madeByAgent(name);

  const take = MAX_CREDENTIALS + 1;
  const keys = await db.agentKey.findMany({ where: { agentId: agent.id }, select: { id: true }, take });
  const chains = await db.delegation.findMany({
    where: { agentIds: { has: agent.id } },
    select: { id: true, agentIds: true },
    take,
  });
  if (keys.length === take || chains.length === take) return madeByAgent(name);

  const delegations = chains.filter(({ agentIds }) => agentIds[0] === agent.id || agentIds.at(-1) === agent.id);
  return [
    { actorId: { in: [...keys, ...delegations].map(({ id }) => id) } },
    // A token's id is its agent's, a slash and its member's. A range uses the index under any collation, unlike LIKE.
    { actorType: "agent_token", actorId: { gt: `${agent.id}/`, lt: `${agent.id}/g` } },
  ];
}

export async function decisionFilters(org: Org, query: z.infer<typeof DecisionQuery>): Promise<DecisionWhere[]> {
  const { q, since, until, actorId, actorType, agent } = query;
  const filters: DecisionWhere[] = [given({ actorId, actorType: actorType && { in: actorType } })];
  if (since) filters.push({ minute: { gt: new Date(since.getTime() - MINUTE) }, lastAt: { gte: since } });
  if (until) filters.push({ minute: { lt: until } });
  if (agent) filters.push({ OR: await requestsOfAgent(org.db, agent) });

  for (const { word, keyIds } of await searchedWords(org, q)) {
    const text = containing(word);
    // A route is shown with {id}, and stored with :id.
    const route = containing(word.replaceAll("{", ":").replaceAll("}", ""));
    const inTexts = [{ actorName: text }, { actorId: text }, { need: text }, { reason: text }, { route }];
    filters.push({ OR: [...inTexts, { actorId: { in: keyIds } }] });
  }
  return filters;
}
