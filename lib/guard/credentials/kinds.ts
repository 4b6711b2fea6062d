// What each kind of credential may be used for. A new kind does not compile until it has a row here.
import {
  rootCredentialOf,
  type AgentPrincipal,
  type Borrower,
  type Person,
  type Principal,
  type SignedInPerson,
} from "./principal";

export type CredentialKind = Principal["kind"];

interface Traits {
  /** Whose it is. A member's acts with that member's roles. */
  readonly owner: "member" | "agent" | "issuer";
  /** It comes from a sign-in, and so reaches the person's account and their other orgs. */
  readonly isSignIn?: true;
  /** It has scopes of its own, to which a temporary grant can add. A token gets all of its scopes from somebody else. */
  readonly mayRequestScopes?: true;
  readonly mayDelegate?: true;
  /** It expires within hours, so work that it started goes on after that. Whatever would revoke it still ends the work. */
  readonly isShortLived?: true;
  /** Set if routes refuse it unless they opt in with `takesAgentTokens`. It is what the caller is told. */
  readonly restriction?: string;
}

const TRAITS: Record<CredentialKind, Traits> = {
  session: { owner: "member", isSignIn: true, mayRequestScopes: true, mayDelegate: true, isShortLived: true },
  access_token: { owner: "member", isSignIn: true, mayRequestScopes: true, mayDelegate: true, isShortLived: true },
  user_key: { owner: "member", mayRequestScopes: true, mayDelegate: true },
  agent_key: { owner: "agent", mayRequestScopes: true, mayDelegate: true },
  agent_token: {
    owner: "agent",
    mayDelegate: true,
    isShortLived: true,
    restriction:
      "An agent token, and what is delegated from one, is valid on /mcp, /v1/authorize, receipts and delegations only.",
  },
  delegated_token: { owner: "agent", mayDelegate: true },
  issuer_token: { owner: "issuer", isShortLived: true },
  deferred: { owner: "member", mayRequestScopes: true },
};

export const CREDENTIAL_KINDS = Object.keys(TRAITS) as CredentialKind[];

/** Some kinds of credential, for a route that takes no others. */
export interface CredentialGroup<Caller extends Principal = Principal> {
  /** Completes "This route takes only …". */
  readonly name: string;
  readonly kinds: readonly CredentialKind[];
  /** Never set. It carries the caller's type to the route's handler. */
  readonly typeOfCaller?: Caller;
}

function group<Caller extends Principal>(name: string, has: (traits: Traits) => unknown): CredentialGroup<Caller> {
  return { name, kinds: CREDENTIAL_KINDS.filter((kind) => has(TRAITS[kind])) };
}

export const PEOPLE = group<Person>("a member's session, access token or user key", ({ owner }) => owner === "member");
export const SIGNED_IN = group<SignedInPerson>("a session or an access token", ({ isSignIn }) => isSignIn);
export const SCOPE_REQUESTERS = group<Borrower>(
  "a member's credential or an agent key",
  (traits) => traits.mayRequestScopes,
);
export const DELEGATORS = group<Person | AgentPrincipal>(
  "an agent's credential, or a member's session, access token or user key",
  ({ mayDelegate }) => mayDelegate,
);

export const mayRequestScopes = (kind: CredentialKind): boolean => SCOPE_REQUESTERS.kinds.includes(kind);

export const isShortLived = (kind: CredentialKind): boolean => TRAITS[kind].isShortLived === true;

/** The kinds of credential that a route takes. */
export interface Accepted<Caller extends Principal = Principal> {
  /** Without this, every kind that has no restriction. */
  readonly only?: CredentialGroup<Caller>;
  /** An agent token is refused wherever this is not set. */
  readonly takesAgentTokens?: true;
}

/** Why a route refuses this kind of credential, if it does. `rootKind` is that of the credential that it descends from. */
export function whyKindIsRefused(
  accepted: Accepted,
  kind: CredentialKind,
  rootKind: CredentialKind,
): string | undefined {
  const { restriction } = TRAITS[rootKind];
  if (restriction !== undefined && !accepted.takesAgentTokens) return restriction;
  const { only } = accepted;
  if (only && !only.kinds.includes(kind)) return `This route takes only ${only.name}.`;
  return undefined;
}

export function whyCredentialIsRefused(accepted: Accepted, caller: Principal): string | undefined {
  return whyKindIsRefused(accepted, caller.kind, rootCredentialOf(caller).kind);
}

// For callers as the logs and explanations name them, by a type and an id.
export const isKeyActor = (type: string): boolean => type === "agent_key";
export const isMintedActor = (type: string): boolean => type === "agent_token";
export const isDelegatedActor = (type: string): boolean => type === "delegated_token";
