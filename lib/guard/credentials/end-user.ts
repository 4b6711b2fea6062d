import { forbidden } from "../refusal";
import type { Principal } from "./principal";

/** A filter for end users' data: empty for most callers, and their own rows for a token whose issuer isolates users. */
export function ownData(caller: Principal): { userId?: string } {
  if (caller.kind !== "issuer_token" || !caller.isolated) return {};
  if (caller.subject === null) throw forbidden('This token has no "sub" claim, and its issuer isolates users by it.');
  return { userId: caller.subject };
}
