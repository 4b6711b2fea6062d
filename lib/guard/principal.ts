import type { Authority } from "@/lib/scopes/layer";
import type { Standing } from "./standing";

/** Who did something, as the audit log and the decision log name them. */
export interface Actor {
  readonly type: "member" | "agent_key" | "agent_token" | "issuer_token" | "server";
  readonly id: string;
  readonly name: string;
}

interface MemberIdentity {
  readonly id: string;
  readonly userId: string;
  readonly email: string;
  readonly roles: readonly string[];
  readonly isOperator: boolean;
}

export interface RateLimit {
  readonly windowSeconds: number;
  readonly maxRequests: number;
}

interface Common {
  readonly orgId: string;
  readonly actor: Actor;
  readonly authority: Authority;
  /** When the credential stops working, which may be past, or `Infinity`. */
  readonly endsAt: number;
  /** What the caller is told from then on. */
  readonly endMessage: string;
  /** Set when it was loaded for deferred work, and no credential was presented. */
  readonly standing?: Standing;
}

export interface SignedInPerson extends Common {
  readonly kind: "session" | "access_token";
  readonly member: MemberIdentity;
  readonly signInId: string;
  /** It came through this org's identity provider, and reaches no other org. */
  readonly viaSso: boolean;
}

/** A member on whose behalf the server acts, when they need not be signed in. */
interface AbsentPerson extends Common {
  readonly kind: "deferred";
  readonly member: MemberIdentity;
}

interface UserKeyHolder extends Common {
  readonly kind: "user_key";
  readonly keyId: string;
  readonly member: MemberIdentity;
}

interface AgentKeyHolder extends Common {
  readonly kind: "agent_key";
  readonly keyId: string;
  readonly status: "active" | "rotated" | "revoked";
  readonly agent: { readonly id: string; readonly name: string };
  readonly sponsorId: string | null;
  readonly rateLimit: RateLimit | null;
}

interface AgentTokenHolder extends Common {
  readonly kind: "agent_token";
  readonly agent: { readonly id: string; readonly name: string };
  /** The member who minted it. */
  readonly sponsorId: string;
  readonly sessionId: string | null;
  readonly permissionsVersion: number;
}

interface IssuerTokenHolder extends Common {
  readonly kind: "issuer_token";
  readonly issuer: { readonly id: string; readonly name: string };
  readonly subject: string | null;
  readonly sessionId: string | null;
  /** Whether it may see only the end-user data of its own subject. */
  readonly isolated: boolean;
}

export type Person = SignedInPerson | AbsentPerson | UserKeyHolder;
export type AgentPrincipal = AgentKeyHolder | AgentTokenHolder;
export type Principal = Person | AgentPrincipal | IssuerTokenHolder;

export function isAgent(principal: Principal): principal is AgentPrincipal {
  return "agent" in principal;
}

export function isPerson(principal: Principal): principal is Person {
  return "member" in principal;
}

export function isSignedIn(principal: Principal): principal is SignedInPerson {
  return "signInId" in principal;
}

/** The member who answers for what this caller does, if any. */
export function sponsorOf(principal: Principal): string | null {
  if (isPerson(principal)) return principal.member.id;
  return isAgent(principal) ? principal.sponsorId : null;
}
