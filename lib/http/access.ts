import type { Holder } from "@/lib/guard/credentials/holders";
import { PEOPLE, SCOPE_REQUESTERS, SIGNED_IN, type Accepted } from "@/lib/guard/credentials/kinds";
import type { Borrower, Person, Principal, SignedInPerson } from "@/lib/guard/credentials/principal";
import type { Org } from "@/lib/guard/org";
import type { OrgReader } from "@/lib/platform/org-data";
import type { BuiltInScope } from "@/lib/scopes/catalogue";
import { decide, type Decision } from "@/lib/scopes/decide";
import { decideAny } from "@/lib/scopes/decide-many";
import { need, needOf } from "@/lib/scopes/need";

/** Who may call a route. `Caller` is the kind of principal that its handler can count on. */
export interface Access<Caller extends Principal = Principal> extends Accepted<Caller> {
  /** Absent only where no scope could apply, such as asking who one is. */
  readonly scope?: BuiltInScope;
  /** For the reference. */
  readonly description: string;

  decide?(org: Org, params: Readonly<Record<string, string>>): Decision | Promise<Decision>;

  /** For explanations, where the route asks more than scopes, such as who owns the agent. */
  restriction?(org: Org, params: Readonly<Record<string, string>>): Promise<Restriction | undefined>;
}

/** Says why a route turns somebody away, if it does. */
export type Restriction = (holder: Holder) => string | undefined;

export function needs(scope: BuiltInScope): Access {
  const needed = need(scope);
  return { scope, description: scope, decide: ({ caller }) => decide(caller.authority, needed) };
}

/**
 * Needs the scope for the one resource in the `:id` parameter. Scopes use names, so whatever the path holds is first
 * resolved to one; something that resolves to none is decided like a resource that no scope names.
 */
export function needsOnOne(
  scope: BuiltInScope,
  resolveName: (db: OrgReader, id: string) => Promise<string | undefined> | string | undefined,
): Access {
  const { resource, action } = need(scope);
  return {
    scope,
    description: `${scope}, or ${resource}:{id}:${action}`,
    decide: async ({ caller, db }, { id = "" }) =>
      decide(caller.authority, needOf(resource, await resolveName(db, id), action)),
  };
}

/** Needs the scope for at least one resource. The handler lists only those that the caller holds it for. */
export function needsOnSome(scope: BuiltInScope): Access {
  const { resource, action } = need(scope);
  return {
    scope,
    description: `${scope}, or ${resource}:{id}:${action} for each one listed`,
    decide: ({ caller }) => decideAny(caller.authority, resource, action),
  };
}

export const anyCredential: Access = { description: "any credential but an agent token" };

export function personWith(scope: BuiltInScope, access = needs(scope)): Access<Person> {
  return {
    ...access,
    description: `a member with ${access.description}`,
    only: PEOPLE,
  };
}

/** A member or an agent key. Tokens are left out, since each gets its scopes from somebody else. */
export const memberOrKey: Access<Borrower> = {
  description: "a member or an agent key",
  only: SCOPE_REQUESTERS,
};

/** For what concerns a person's account and not one org, which a key that belongs to one org must not reach. */
export const signedIn: Access<SignedInPerson> = {
  description: "a signed-in person",
  only: SIGNED_IN,
};

export function signedInWith(scope: BuiltInScope): Access<SignedInPerson> {
  return { ...needs(scope), description: `a signed-in person with ${scope}`, only: SIGNED_IN };
}
