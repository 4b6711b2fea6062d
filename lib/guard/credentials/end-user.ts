// The end user behind a credential. Their id is what sessions, memories and traces are filed under.
import { forbidden } from "../refusal";
import { isPerson, type Principal } from "./principal";

/** The `sub` of a trusted issuer's token. No other credential has one. */
export function subjectOf(caller: Principal): string | null {
  return caller.kind === "issuer_token" ? caller.subject : null;
}

/** The user that a caller acts as: a token's subject, a member, or the member who minted an agent token. */
export function userIdOf(caller: Principal): string | null {
  if (isPerson(caller)) return caller.member.id;
  return caller.kind === "agent_token" ? caller.sponsorId : subjectOf(caller);
}

/** The session that a token's claims tie it to. */
export function claimedSessionOf(caller: Principal): string | null {
  return "sessionId" in caller ? caller.sessionId : null;
}

/** Whether the caller may see only the end-user data of its own subject. */
export function isIsolated(caller: Principal): boolean {
  return caller.kind === "issuer_token" && caller.isolated;
}

/** A filter for end users' data: empty for most callers, and their own rows for one who is isolated. */
export function ownData(caller: Principal): { userId?: string } {
  if (!isIsolated(caller)) return {};
  const userId = subjectOf(caller);
  if (userId === null) throw forbidden('This token has no "sub" claim, and its issuer isolates users by it.');
  return { userId };
}
