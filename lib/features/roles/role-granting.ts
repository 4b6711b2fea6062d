import { assertMayGrant, assertNotStronger, type Granter } from "@/lib/guard/granting";
import { asMember } from "@/lib/guard/member-authority";
import type { OrgChange } from "@/lib/guard/org";
import { invalid } from "@/lib/platform/api-error";
import type { OrgReader } from "@/lib/platform/org-data";
import { BUILT_IN_ROLES, mergeRoles, type RoleDefinition } from "@/lib/scopes/built-in-roles";
import { fitsWithin } from "@/lib/scopes/fits-within";
import { proposed } from "@/lib/scopes/layer";

/**
 * Checks a change to a member's merged scopes twice: as they are written, so that none is parked behind a missing
 * prerequisite, and as they take effect, because adding a prerequisite wakes up every scope that waited for it.
 */
function assertMayChangeScopes(granter: Granter, before: readonly string[], after: readonly string[]): void {
  assertMayGrant(granter, proposed(after), proposed(before));
  assertMayGrant(granter, asMember(after), asMember(before));
}

/** For giving somebody the roles `after` in place of `before`. */
export async function assertMayAssign(
  db: OrgReader,
  granter: Granter,
  before: string[],
  after: string[],
): Promise<void> {
  const custom = await db.role.findMany();
  const known = [...BUILT_IN_ROLES, ...custom].map((role) => role.name);
  const unknown = after.find((name) => !known.includes(name));
  if (unknown !== undefined) throw invalid("roles", `there is no role named "${unknown}"`);
  assertMayChangeScopes(granter, mergeRoles(before, custom), mergeRoles(after, custom));
}

/** Editing a role edits all who hold it or are invited to, and a denial in it may be masking their other roles. */
export async function assertMayRescope(
  { db, caller }: OrgChange,
  role: RoleDefinition,
  scopes: string[],
): Promise<void> {
  const holding = { where: { roles: { has: role.name } }, select: { roles: true } };
  const holders = [...(await db.member.findMany(holding)), ...(await db.invitation.findMany(holding))];
  const combinations = new Map(holders.map(({ roles }) => [roles.toSorted().join(), roles]));
  const rolesBefore = await db.role.findMany();
  const rolesAfter = rolesBefore.map((other) => (other.name === role.name ? { ...other, scopes } : other));

  assertMayChangeScopes(caller, role.scopes, scopes);
  for (const names of combinations.values()) {
    const before = mergeRoles(names, rolesBefore);
    const after = mergeRoles(names, rolesAfter);
    assertMayChangeScopes(caller, before, after);
    const losesSomething = !fitsWithin(asMember(before), asMember(after));
    if (losesSomething) assertNotStronger(caller, asMember(before), `a member with the roles ${names.join(", ")}`);
  }
}
