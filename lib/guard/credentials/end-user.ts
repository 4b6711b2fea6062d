// The end user behind a credential. Their id is what sessions, memories, traces and the like are filed under.
import type { OrgReader } from "@/lib/platform/org-data";
import { isUuid } from "@/lib/scopes/grammar";
import { need } from "@/lib/scopes/need";
import { forbidden } from "../refusal";
import { noteFilter } from "../reply-filters";
import { isPerson, type Principal } from "./principal";

/** The pool whose subjects are their own ids. They are the users whom a key names with a plain `user_id`. */
export const DEFAULT_USER_POOL = "default";

/** A subject has at most 256 characters, and its pool's name comes before it. */
export const MAX_USER_ID_LENGTH = 400;

const POOLED = "ambit:";
const GUEST = "guest:";

/** The user id of a member of another org, in the org whose agent they invoke. */
export const guestIdOf = (memberId: string) => GUEST + memberId;

/**
 * The id of an issuer's subject. Two issuers give a subject the same id only if they have the same pool. A subject of
 * the default pool gets the long form too if it would otherwise be the id of a member, a guest or another pool's user.
 */
export async function endUserIdIn(db: OrgReader, pool: string, subject: string): Promise<string> {
  const isPlain = pool === DEFAULT_USER_POOL && !(await isTaken(db, subject));
  return isPlain ? subject : `${POOLED}${pool}:${subject}`;
}

async function isTaken(db: OrgReader, id: string): Promise<boolean> {
  if (id.startsWith(POOLED)) return true;
  if (id.startsWith(GUEST)) return isUuid(id.slice(GUEST.length));
  return isUuid(id) && (await db.member.count({ where: { id } })) > 0;
}

/** The `sub` of a trusted issuer's token. No other credential has one. */
export function subjectOf(caller: Principal): string | null {
  return caller.kind === "issuer_token" ? caller.subject : null;
}

/** The end user that a caller is: a token's subject, or the end user whose schedule is making this request. */
export function endUserIdOf(caller: Principal): string | null {
  const confinedTo = caller.storedCaller?.confinedTo;
  if (confinedTo !== undefined) return confinedTo;
  return caller.kind === "issuer_token" ? caller.userId : null;
}

/** The user that a caller acts as: an end user, a member, or the member who minted an agent token. */
export function userIdOf(caller: Principal): string | null {
  const endUserId = endUserIdOf(caller);
  if (endUserId !== null) return endUserId;
  if (isPerson(caller)) return caller.member.id;
  return caller.kind === "agent_token" ? caller.sponsorId : null;
}

/** The id that a caller means by a `user_id`. To a token, its own id is its `sub`, whatever pool it is in. */
export function meantUserId(caller: Principal, asked: string): string {
  const isOwn = caller.kind === "issuer_token" && asked === caller.subject;
  return isOwn && caller.userId !== null ? caller.userId : asked;
}

/** The session that a token's claims tie it to. */
export function claimedSessionOf(caller: Principal): string | null {
  return "sessionId" in caller ? caller.sessionId : null;
}

const SEE_EVERY_USER = need("agent_os:admin");

/** Whether the caller may see only the end-user data of one user. */
export function isIsolated(caller: Principal): boolean {
  if (caller.storedCaller?.confinedTo !== undefined) return true;
  if (caller.kind !== "issuer_token") return false;
  if (caller.isolatesUsers && !caller.isolated) noteFilter(caller, "shown", SEE_EVERY_USER);
  return caller.isolated;
}

/** A filter for end users' data: empty for most callers, and their own rows for one who is isolated. */
export function ownData(caller: Principal): { userId?: string } {
  if (!isIsolated(caller)) return {};
  const userId = endUserIdOf(caller);
  if (userId === null) throw forbidden('This token has no "sub" claim, and its issuer isolates users by it.');
  return { userId };
}

/** A filter for the user whom a request asks about. An isolated end user's own id wins over any that they ask for. */
export function askedUser(caller: Principal, asked: string | null | undefined): { userId?: string } {
  if (isIsolated(caller)) return ownData(caller);
  return typeof asked === "string" ? { userId: meantUserId(caller, asked) } : {};
}
