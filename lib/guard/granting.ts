import { decide, explain, missingScope, type Decision } from "@/lib/scopes/decide";
import { findExcess } from "@/lib/scopes/fits-within";
import type { Authority } from "@/lib/scopes/layer";
import { withoutLoans } from "@/lib/scopes/loans";
import { Refusal } from "./refusal";

/** A principal, or somebody whose rights stand in for the caller's. */
export interface Granter {
  readonly authority: Authority;
  /** Whose rights these are, when they are not the caller's own. */
  readonly standsFor?: string;
}

/**
 * The one granting check: whatever a change makes allowed must be allowed to the granter. It compares what is allowed
 * before and after, not lists of scopes, so removing a denial counts as a grant.
 */
export function assertMayGrant(granter: Granter, after: Authority, before?: Authority): void {
  const excess = findExcess(after, withoutLoans(granter.authority), before);
  if (!excess) return;
  const source = decide(after, excess.need).matchedScope ?? "";
  const through = source === excess.need.text ? "" : ` through ${source}`;
  throw refuse(`This would grant ${excess.need.text}${through}`, granter, excess);
}

/** Nobody edits a member, or rotates a key, that may do more than they may. */
export function assertNotStronger(editor: Granter, target: Authority, targetName: string): void {
  const excess = findExcess(target, withoutLoans(editor.authority));
  if (excess) throw refuse(`This would change ${targetName}, a holder of ${excess.need.text}`, editor, excess);
}

function refuse(lead: string, { standsFor, authority }: Granter, decision: Decision): Refusal {
  const why = decide(authority, decision.need).allowed
    ? "It is only lent, by a temporary grant or a delegation, and cannot be handed on."
    : explain(decision);
  const message = `${lead}, which ${standsFor ? `${standsFor} does` : "you do"} not hold. ${why}`;
  return new Refusal("forbidden", message, { requiredScope: missingScope(decision) }, decision);
}
