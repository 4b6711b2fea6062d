import { askedBy, joinAsked, formatQuery } from "./access-query";
import { decide, findDenial, type Decision } from "./decide";
import { decideAll, decideAny } from "./decide-many";
import { parseScope, PER_ID_RESOURCES } from "./grammar";
import type { Authority } from "./layer";
import { need, needOf, type Need } from "./need";

/** What a request needs, by its route's own scope and the org's mappings. */
export interface Demand {
  readonly method: string;
  readonly segments: readonly string[];
  /** All are needed. */
  readonly scopes: readonly string[];
  /** The route's own scope, when a mapping has taken its place. A denial of it still holds. */
  readonly replaced: string | undefined;
}

/** A scope of the path's own family is needed for the one agent, team or workflow that the path names. */
export function needIn({ segments: [family, id] }: Pick<Demand, "segments">, scope: string): Need {
  const plain = need(scope);
  const isOwn = plain.resource === family && plain.id === undefined && PER_ID_RESOURCES.has(family);
  return isOwn ? needOf(family, id, plain.action) : plain;
}

/**
 * The first refusal, or else the first allowance, or `undefined` if no scope is needed. A list of agents, teams or
 * workflows takes `some` of them where it is then filtered, and `all` where it cannot be.
 */
export function decideDemand(authority: Authority, demand: Demand, listing: "some" | "all"): Decision | undefined {
  const { method, segments, scopes, replaced } = demand;
  const decisions = scopes.map((text) => {
    const needed = needIn(demand, text);
    const scope = parseScope(needed.text);
    if (needed.resource === segments[0] && PER_ID_RESOURCES.has(needed.resource)) {
      if (method !== "GET" || needed.id !== undefined) return decide(authority, needed);
      if (listing === "some") return decideAny(authority, needed.resource, needed.action);
    }
    return scope ? decideAll(authority, scope) : decide(authority, needed);
  });
  const undenied = replaced === undefined ? undefined : need(replaced);
  const decision =
    (undenied && findDenial(authority, undenied)) ?? decisions.find(({ allowed }) => !allowed) ?? decisions[0];
  const asked = [...(undenied ? [formatQuery({ how: "undenied", need: undenied })] : []), ...decisions.map(askedBy)];
  return decision && { ...decision, asked: joinAsked(asked) };
}
