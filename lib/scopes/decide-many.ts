import { decide, type Decision } from "./decide";
import { findExcess } from "./fits-within";
import { ANY, isAgentOsAdmin, type Scope } from "./grammar";
import { proposed, type Authority } from "./layer";
import { needOf } from "./need";

/** Whether *everything* that a scope stands for is allowed: `agents:run` is not, while one agent is denied. */
export function decideAll(authority: Authority, scope: Scope): Decision {
  const { resource, id, action } = scope;
  const decision = decide(authority, needOf(resource, id, action));
  if (!decision.allowed) return decision;
  if (action.endsWith(ANY) || isAgentOsAdmin(scope)) return findExcess(proposed([scope.text]), authority) ?? decision;
  if (id !== undefined) return decision;
  for (const layer of authority) {
    for (const denied of layer.denials.ids(resource)) {
      const exception = decide(authority, needOf(resource, denied, action));
      if (!exception.allowed) return exception;
    }
  }
  return decision;
}

/** Whether the action is allowed on *at least one* resource of the type, which is what a filtered list needs. */
export function decideAny(authority: Authority, resource: string, action: string): Decision {
  const decision = decide(authority, needOf(resource, undefined, action));
  if (decision.allowed) return decision;
  for (const layer of authority) {
    for (const granted of layer.grants.ids(resource)) {
      const one = decide(authority, needOf(resource, granted, action));
      if (one.allowed) return one;
    }
  }
  return decision;
}
