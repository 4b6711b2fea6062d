import { decide, explain, missingScope, type Decision } from "@/lib/scopes/decide";
import { findExcess } from "@/lib/scopes/fits-within";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { NOTHING, proposed, type Authority } from "@/lib/scopes/layer";
import { withoutLoans, type OwnAuthority } from "@/lib/scopes/loans";
import { findShedDenial } from "@/lib/scopes/narrowing-denials";
import type { Need } from "@/lib/scopes/need";
import type { Principal } from "./credentials/principal";
import type { OrgChange } from "./org";
import { enforce, enforceNeed, forbidden, Refusal } from "./refusal";

/** A caller without their loans, or somebody whose rights stand in for the caller's. */
export interface Granter {
  readonly authority: OwnAuthority;
  /** Whose rights these are, when they are not the caller's own. */
  readonly standsFor?: string;
  /** Set for an end user who sees only their own data. */
  readonly isolated?: boolean;
  /** Set when only a loan let them into the route. It is the route's refusal of their own rights. */
  readonly borrowedEntry?: Decision | undefined;
}

/** The caller as they would be if every loan had ended. */
export function ownRightsOf<Caller extends Principal>(caller: Caller): Caller & Granter {
  return { ...caller, authority: withoutLoans(caller.authority) };
}

type Granting = Pick<OrgChange, "caller" | "asked">;

/** For a route that takes loans, before a part of it that would outlast one. */
export function enforceOwnEntry(org: Granting): void {
  const { borrowedEntry } = org.caller;
  if (borrowedEntry) enforce(org, borrowedEntry);
}

/** Requires a scope for a lasting gain, such as lifting a guardrail. Neither it nor the route's scope may be borrowed. */
export function enforceOwn(org: Granting, need: Need): void {
  enforceOwnEntry(org);
  enforceNeed(org, need);
}

/**
 * The one granting check: whatever a change makes allowed must be allowed to the granter. It compares what is allowed
 * before and after, not lists of scopes, so removing a denial counts as a grant.
 */
export function assertMayGrant(granter: Granter, after: Authority, before?: Authority): void {
  const { borrowedEntry } = granter;
  if (borrowedEntry && findExcess(after, NOTHING, before))
    throw refuse(`This would grant access with ${borrowedEntry.need.text}`, granter, borrowedEntry);

  const excess = findExcess(after, granter.authority, before);
  if (!excess) {
    assertKeepsLimits("This would grant", granter, after, before);
    return;
  }
  const source = decide(after, excess.need).matchedScope ?? "";
  const through = source === excess.need.text ? "" : ` through ${source}`;
  throw refuse(`This would grant ${excess.need.text}${through}`, granter, excess);
}

/** Nobody edits a member, or rotates a key, that may do more than they may. */
export function assertNotStronger(editor: Granter, target: Authority, targetName: string): void {
  const excess = findExcess(target, editor.authority);
  if (excess) throw refuse(`This would change ${targetName}, a holder of ${excess.need.text}`, editor, excess);
  assertKeepsLimits(`This would change ${targetName}, a holder of`, editor, target);
}

/** An isolated end user holds these for their own data only, and whoever they gave them to would reach everybody's. */
const ISOLATED = ["sessions", "memories", "traces", "evals", "schedules", "approvals", "webhooks"]
  .map((family) => `!${family}:*`)
  .concat("!agents:run", "!teams:run", "!workflows:run", "!receipt:verify");
const UNISOLATED = proposed([EVERYTHING, ...ISOLATED]);

/** The granter's scopes are narrowed by their denials and their isolation, and what they hand out has to be as well. */
function assertKeepsLimits(lead: string, granter: Granter, after: Authority, before?: Authority): void {
  const shed = findShedDenial(after, granter.authority, before);
  if (shed) {
    const denial = `!${shed.denied.text}`;
    throw refuse(`${lead} ${shed.scope.text} without the denial ${denial}`, granter, shed.decision);
  }
  const excess = granter.isolated ? findExcess(after, UNISOLATED, before) : undefined;
  if (excess)
    throw forbidden(`${lead} ${excess.need.text} over every user's data, and this token reaches only its own user's.`);
}

function refuse(lead: string, { standsFor }: Granter, decision: Decision): Refusal {
  const message = `${lead}, which ${standsFor ? `${standsFor} does` : "you do"} not hold. ${explain(decision)}`;
  return new Refusal("forbidden", message, { requiredScope: missingScope(decision) }, decision);
}
