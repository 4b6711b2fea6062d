// A credential cannot shed its own limits, by editing them or by making another credential that lacks them.
import { findExcess } from "@/lib/scopes/fits-within";
import { denialsOf, type Authority } from "@/lib/scopes/layer";
import { agentsOf, isSignedIn, type Principal } from "./credentials/principal";
import { forbidden } from "./refusal";

/** When the credential ends for good. A sign-in has no such time, since its holder can sign in again. */
export function expiryOf(caller: Principal): number {
  return isSignedIn(caller) ? Infinity : caller.endsAt;
}

export function isCallersAgent(caller: Principal, agentId: string): boolean {
  return agentsOf(caller).some(({ id }) => id === agentId);
}

/** Refuses a caller whose credential ends before `until`. `what` completes "so it cannot …". */
export function assertLastsUntil(caller: Principal, until: number, what: string): void {
  const expiry = expiryOf(caller);
  if (until <= expiry) return;
  throw forbidden(`This credential expires at ${new Date(expiry).toISOString()}, so it cannot ${what}.`);
}

/**
 * For a change to a limit that binds the caller. Dropping a denial counts even where nothing grants what it names,
 * because a denial also reaches into runs and hides data. `whose` completes "A credential cannot widen …".
 */
export function assertOnlyNarrows(before: Authority, after: Authority, whose: string): void {
  const gained = findExcess(after, before);
  const undenied = findExcess([denialsOf("proposed", after)], [denialsOf("proposed", before)]);
  const excess = gained ?? undenied;
  if (excess)
    throw forbidden(`A credential cannot widen ${whose}, and this would no longer keep out ${excess.need.text}.`);
}
