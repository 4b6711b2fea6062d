import { parseQueries, FILTER_MARK } from "./access-query";
import { ANY, PER_ID_RESOURCES } from "./grammar";
import { needOf, type Need } from "./need";

const KINDS = ["shown", "usable", "unhidden", "owned"] as const;

/**
 * Something that a reply's content depended on, although lacking it would not have refused the request. The log keeps
 * these beside the request's queries. A need with no id stands for each agent, team or workflow, and `tool:*` for each
 * tool.
 *
 * - `shown`: the reply holds data only if the need is allowed.
 * - `usable`: the reply tells the caller that they may do this, as a list of tools does.
 * - `unhidden`: the reply holds data unless the need is explicitly denied.
 * - `owned`: the reply lists the caller's private agents, for as long as owning them counts.
 */
export interface ReplyFilter {
  readonly how: (typeof KINDS)[number];
  readonly need: Need;
}

export const formatFilter = ({ how, need }: ReplyFilter) => `${FILTER_MARK}${how} ${need.text}`;

export function parseFilters(asked: string): ReplyFilter[] {
  return asked.split("\n").flatMap((line) => {
    const how = KINDS.find((kind) => line.startsWith(`${FILTER_MARK}${kind} `));
    return how ? parseQueries(line.slice(line.indexOf(" ") + 1)).map(({ need }) => ({ how, need })) : [];
  });
}

/** The need that stands for this one and all others of its type. */
export function forEvery({ resource, action }: Need): Need {
  return needOf(resource, undefined, resource === "tool" ? ANY : action);
}

export function standsForMany({ resource, id, action }: Need): boolean {
  return resource === "tool" ? action === ANY : id === undefined && PER_ID_RESOURCES.has(resource);
}
