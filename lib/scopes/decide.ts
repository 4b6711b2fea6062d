import type { Authority, Layer, LayerName } from "./layer";
import { prerequisitesOf, type Need } from "./need";

export interface Decision {
  readonly allowed: boolean;
  readonly need: Need;
  /** The layer that settled it: the first to refuse, or the first of all when every one allows. */
  readonly layer: LayerName;
  /** The grant or denial that settled it. Absent when nothing matched. */
  readonly matchedScope: string | undefined;
  /** Set when the refusal is about a prerequisite of the need, and not the need itself. */
  readonly prerequisite: Need | undefined;
  /** Set when it was refused because loans do not count here, and the layer has the scope only as a loan. */
  readonly isOnlyLent?: true;
  /** The queries that it answers, when they are more than "is `need` allowed?". See `access-query.ts`. */
  readonly asked?: string;
}

/** The one decision function. It does no I/O and reads no clock. */
export function decide(authority: Authority, need: Need): Decision {
  let first: Decision | undefined;
  for (const layer of authority) {
    const decision = missingPrerequisite(layer, need) ?? decideLayer(layer, need);
    if (!decision.allowed) return decision;
    first ??= decision;
  }
  if (!first) throw new Error("An authority has at least one layer");
  return first;
}

/** The refusal by an explicit denial, if any, for when something other than a scope grants the need. */
export function findDenial(authority: readonly Layer[], need: Need): Decision | undefined {
  const layer = authority.find(({ denials }) => denials.match(need) !== undefined);
  return layer && decideLayer(layer, need);
}

function decideLayer({ name, grants, denials, asBorrowed }: Layer, need: Need): Decision {
  const denial = denials.match(need);
  const matchedScope = denial ?? grants.match(need);
  const allowed = denial === undefined && matchedScope !== undefined;
  const decision: Decision = { allowed, need, layer: name, matchedScope, prerequisite: undefined };
  if (allowed || !asBorrowed) return decision;
  return decideLayer(asBorrowed, need).allowed ? { ...decision, isOnlyLent: true } : decision;
}

/**
 * Only members' scopes have prerequisites. A lent prerequisite does not count: it would switch on other scopes of the
 * member's, which the lender never granted.
 */
function missingPrerequisite(layer: Layer, need: Need): Decision | undefined {
  if (layer.kind !== "roles") return undefined;
  for (const prerequisite of prerequisitesOf(need.resource)) {
    if (prerequisite.text === need.text) continue;
    const decision = decideLayer(layer.loan?.rest ?? layer, prerequisite);
    if (!decision.allowed) return { ...decision, need, prerequisite };
  }
  return undefined;
}

/** The scope that a refused caller lacks. */
export function missingScope({ need, prerequisite }: Decision): string {
  return (prerequisite ?? need).text;
}

export function explain(decision: Decision): string {
  const { allowed, need, layer, matchedScope, prerequisite } = decision;
  if (allowed && matchedScope === need.text) return `${need.text} is granted by the ${layer}.`;
  if (allowed) return `${need.text} is granted by ${matchedScope ?? ""} in the ${layer}.`;
  const subject = prerequisite ? `${prerequisite.text}, a prerequisite of ${need.text},` : need.text;
  if (decision.isOnlyLent)
    return `${subject} is only lent, by a temporary grant or a delegation, and this change would outlast the loan.`;
  return matchedScope === undefined
    ? `${subject} is not granted by the ${layer}.`
    : `${subject} is denied by ${matchedScope} in the ${layer}.`;
}
