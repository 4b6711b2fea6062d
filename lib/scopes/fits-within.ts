import { decide, type Decision } from "./decide";
import { AGENTOS_FAMILIES, ANY } from "./grammar";
import { NOTHING, type Authority } from "./layer";
import { needOf, type Need } from "./need";

/**
 * Finds something that `after` allows, `before` did not, and `holder` may not do, and returns the holder's refusal.
 * With no `before`, this is the question "does `after` fit within `holder`?", and `undefined` means yes.
 */
export function findExcess(after: Authority, holder: Authority, before: Authority = NOTHING): Decision | undefined {
  for (const need of distinctNeeds([after, holder, before])) {
    if (!decide(after, need).allowed || decide(before, need).allowed) continue;
    const decision = decide(holder, need);
    if (!decision.allowed) return decision;
  }
  return undefined;
}

export function fitsWithin(inner: Authority, outer: Authority): boolean {
  return findExcess(inner, outer) === undefined;
}

/**
 * Yields one need for each set of needs that these authorities treat differently. Ids and actions are endless, but all
 * those that no scope names get the same verdict, so a wildcard stands in for them (see `Need`).
 */
function* distinctNeeds(authorities: Authority[]): Generator<Need> {
  const indexes = authorities.flat().flatMap((layer) => [layer.grants, layer.denials]);
  // Prerequisites set `os` and the AgentOS families apart even when no scope names them.
  const resources = new Set([...indexes.flatMap((index) => index.resources()), "os", ...AGENTOS_FAMILIES, ANY]);
  for (const resource of resources) {
    const typeActions = indexes.flatMap((index) => index.actions(resource));
    for (const id of new Set([undefined, ...indexes.flatMap((index) => index.ids(resource))])) {
      const idActions = indexes.flatMap((index) => index.actions(resource, id));
      for (const action of new Set([...idActions, ...typeActions, ANY])) yield needOf(resource, id, action);
    }
  }
}
