import type { Authority } from "@/lib/scopes/layer";
import type { StoredCaller } from "./stored-caller";

/** The callers that the logs tell apart. All of a member's own credentials are one of them. */
export const CALLER_TYPES = ["member", "agent_key", "agent_token", "delegated_token", "issuer_token"] as const;

/** Who did something, as the audit log and the decision log name them. */
export interface Actor {
  readonly type: (typeof CALLER_TYPES)[number] | "server";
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
  /** Set when it was loaded for background work, and no credential was presented. */
  readonly storedCaller?: StoredCaller;
  /** Set on the copy that one request's handler gets. It is that request's `asked`, for `reply-filters.ts` to add to. */
  readonly asked?: string[] | undefined;
}

export interface SignedInPerson extends Common {
  readonly kind: "session" | "access_token";
  readonly member: MemberIdentity;
  readonly signInId: string;
  /** It came through this org's identity provider, and reaches no other org. */
  readonly viaSso: boolean;
}

/** A member on whose behalf the server acts, when they need not be signed in. */
interface DeferredPerson extends Common {
  readonly kind: "deferred";
  readonly member: MemberIdentity;
}

export interface UserKeyHolder extends Common {
  readonly kind: "user_key";
  readonly keyId: string;
  readonly member: MemberIdentity;
}

export interface NamedAgent {
  readonly id: string;
  readonly name: string;
}

export interface AgentKeyHolder extends Common {
  readonly kind: "agent_key";
  readonly keyId: string;
  readonly status: "active" | "rotated" | "revoked";
  readonly agent: NamedAgent;
  readonly sponsorId: string | null;
  readonly rateLimit: RateLimit | null;
  /** What its requests are counted under. */
  readonly rateBucket: string;
}

interface AgentTokenHolder extends Common {
  readonly kind: "agent_token";
  readonly agent: NamedAgent;
  /** The member who minted it. */
  readonly sponsorId: string;
  readonly sessionId: string | null;
  readonly permissionsVersion: number;
}

export type DelegationRoot = AgentKeyHolder | AgentTokenHolder;

interface DelegatedTokenHolder extends Common {
  readonly kind: "delegated_token";
  /** The agent at the top of the chain, on whose behalf it acts. Acting as the child would reach what the parent cannot. */
  readonly agent: NamedAgent;
  readonly sponsorId: string | null;
  readonly root: DelegationRoot;
  /** Each delegation from the top down to its own, with the agent that received it. */
  readonly chain: readonly { readonly id: string; readonly agent: NamedAgent }[];
}

interface IssuerTokenHolder extends Common {
  readonly kind: "issuer_token";
  readonly issuer: { readonly id: string; readonly name: string };
  readonly subject: string | null;
  /** What the subject's data is filed under. */
  readonly userId: string | null;
  readonly sessionId: string | null;
  /** Whether it may see only the end-user data of its own subject. */
  readonly isolated: boolean;
  /** Whether its issuer isolates users. A token that holds `agent_os:admin` is not isolated even then. */
  readonly isolatesUsers: boolean;
}

export type Person = SignedInPerson | DeferredPerson | UserKeyHolder;
export type AgentPrincipal = DelegationRoot | DelegatedTokenHolder;
export type Borrower = Person | AgentKeyHolder;
export type Principal = Person | AgentPrincipal | IssuerTokenHolder;

export function isPerson(principal: Principal): principal is Person {
  return "member" in principal;
}

export function isSignedIn(principal: Principal): principal is SignedInPerson {
  return "signInId" in principal;
}

export function isAgentKey(principal: Principal): principal is AgentKeyHolder {
  return principal.kind === "agent_key";
}

export function isAgent(principal: Principal): principal is AgentPrincipal {
  return "agent" in principal;
}

export function isTokenOf(principal: Principal, issuerId: string): boolean {
  return principal.kind === "issuer_token" && principal.issuer.id === issuerId;
}

/** The credential that a delegated token descends from. Any other is its own. */
export function rootCredentialOf<P extends Principal>(principal: P): Exclude<P, DelegatedTokenHolder> | DelegationRoot {
  return principal.kind === "delegated_token" ? principal.root : (principal as Exclude<P, DelegatedTokenHolder>);
}

/** The agents that a credential has passed through, ending with the one that holds it. */
export function agentsOf(principal: Principal): NamedAgent[] {
  if (principal.kind === "delegated_token") return [principal.agent, ...principal.chain.map(({ agent }) => agent)];
  return isAgent(principal) ? [principal.agent] : [];
}

/** The member who answers for what this caller does, if any. */
export function sponsorOf(principal: Principal): string | null {
  if (isPerson(principal)) return principal.member.id;
  return isAgent(principal) ? principal.sponsorId : null;
}

/** The ids of the delegations that a credential came through, ending with its own. Empty unless it is a delegated token. */
export function delegationIdsOf(principal: Principal): string[] {
  return principal.kind === "delegated_token" ? principal.chain.map(({ id }) => id) : [];
}
