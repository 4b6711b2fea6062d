import { withQuery } from "./access-query";
import { decide, type Decision } from "./decide";
import { findExcess } from "./fits-within";
import { ANY, isAgentOsAdmin, PER_ID_RESOURCES } from "./grammar";
import { proposed, type Authority } from "./layer";
import { needOf, type Need } from "./need";

/** Whether *everything* that a scope stands for is allowed: `agents:run` is not, while one agent is denied. */
export function decideAll(authority: Authority, { resource, id, action }: Omit<Need, "text">): Decision {
  const need = needOf(resource, id, action);
  const decision = decide(authority, need);
  const isPattern = action.endsWith(ANY) || isAgentOsAdmin(need);
  if (!isPattern && (id !== undefined || !PER_ID_RESOURCES.has(resource))) return decision;
  const findException = () =>
    isPattern
      ? findExcess(proposed([need.text]), authority)
      : decideEach(authority, need, "denials").find(({ allowed }) => !allowed);
  return withQuery({ how: "all", need }, (decision.allowed ? findException() : undefined) ?? decision);
}

/** Whether the action is allowed on *at least one* resource of the type, which is what a filtered list needs. */
export function decideAny(authority: Authority, resource: string, action: string): Decision {
  const need = needOf(resource, undefined, action);
  const decision = decide(authority, need);
  const one = decision.allowed ? decision : decideEach(authority, need, "grants").find(({ allowed }) => allowed);
  return withQuery({ how: "some", need }, one ?? decision);
}

/** For each resource of the type that a grant, or a denial, names. */
function decideEach(authority: Authority, { resource, action }: Need, named: "grants" | "denials"): Decision[] {
  return authority
    .flatMap((layer) => layer[named].ids(resource))
    .map((id) => decide(authority, needOf(resource, id, action)));
}
