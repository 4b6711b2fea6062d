import { activeGrants } from "@/lib/guard/active-grants";
import { assertMayGrant, assertNotStronger, type Granter } from "@/lib/guard/granting";
import { asMember } from "@/lib/guard/member-authority";
import type { OrgChange } from "@/lib/guard/org";
import { invalid } from "@/lib/platform/api-error";
import type { OrgReader } from "@/lib/platform/org-data";
import { BUILT_IN_ROLES, mergeRoles, type RoleDefinition } from "@/lib/scopes/built-in-roles";
import { fitsWithin } from "@/lib/scopes/fits-within";
import { proposed } from "@/lib/scopes/layer";
import type { Loan } from "@/lib/scopes/loans";

/**
 * Checks a change to a member's scopes twice. The first check is of the scopes as written, so that one whose
 * prerequisite is missing cannot be granted unchecked. The second is of their effect, since adding a prerequisite
 * enables every scope that needs it, and removing a denial frees any loan that it covered.
 */
function assertMayChangeScopes(
  granter: Granter,
  before: readonly string[],
  after: readonly string[],
  loans: readonly Loan[] = [],
): void {
  assertMayGrant(granter, proposed(after), proposed(before));
  assertMayGrant(granter, asMember(after, loans), asMember(before, loans));
}

/** For giving somebody the roles `after` in place of `before`. */
export async function assertMayAssign(
  db: OrgReader,
  granter: Granter,
  before: string[],
  after: string[],
  loans: readonly Loan[] = [],
): Promise<void> {
  const custom = await db.role.findMany();
  const known = [...BUILT_IN_ROLES, ...custom].map((role) => role.name);
  const unknown = after.find((name) => !known.includes(name));
  if (unknown !== undefined) throw invalid("roles", `there is no role named "${unknown}"`);
  assertMayChangeScopes(granter, mergeRoles(before, custom), mergeRoles(after, custom), loans);
}

/**
 * Checks an edit of a role for each member and invitation that has it, since a denial in this role may be what limits
 * their other roles.
 */
export async function assertMayRescope(
  { db, caller, now }: OrgChange,
  role: RoleDefinition,
  scopes: string[],
): Promise<void> {
  const where = { roles: { has: role.name } };
  const members = await db.member.findMany({ where, select: { roles: true, grants: activeGrants(now) } });
  const invited = await db.invitation.findMany({ where, select: { roles: true } });
  const holders = [...members, ...invited.map(({ roles }) => ({ roles, grants: [] }))];
  const combinations = new Map(holders.map((one) => [JSON.stringify([one.roles.toSorted(), one.grants]), one]));
  const rolesBefore = await db.role.findMany();
  const rolesAfter = rolesBefore.map((other) => (other.name === role.name ? { ...other, scopes } : other));

  assertMayChangeScopes(caller, role.scopes, scopes);
  for (const { roles: names, grants } of combinations.values()) {
    const before = mergeRoles(names, rolesBefore);
    const after = mergeRoles(names, rolesAfter);
    assertMayChangeScopes(caller, before, after, grants);
    const losesSomething = !fitsWithin(asMember(before), asMember(after));
    if (losesSomething) assertNotStronger(caller, asMember(before), `a member with the roles ${names.join(", ")}`);
  }
}
