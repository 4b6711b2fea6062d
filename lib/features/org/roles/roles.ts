import type { z } from "zod";
import { assertMayGrant } from "@/lib/guard/granting";
import type { OrgChange } from "@/lib/guard/org";
import { ApiError, assertRoomFor, invalid, notFound, taken } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { OrgReader } from "@/lib/platform/org-data";
import { BUILT_IN_ROLES, type RoleDefinition } from "@/lib/scopes/built-in-roles";
import { proposed } from "@/lib/scopes/layer";
import { assertValidScopes } from "../scopes/scope-list";
import { rolesGivenBy } from "../sso/groups";
import { assertMayRescope } from "./role-granting";
import type { NewRole, RolePatch, RoleView } from "./schemas";

const MAX_CUSTOM_ROLES = 500;

type View = z.input<typeof RoleView>;

const isBuiltIn = (name: string) => BUILT_IN_ROLES.some((role) => role.name === name);

export async function listRoles(db: OrgReader): Promise<View[]> {
  const custom = await db.role.findMany({ orderBy: { name: "asc" } });
  const groups = await db.member.groupBy({ by: ["roles"], _count: true });
  return [...BUILT_IN_ROLES, ...custom].map((role) => ({
    ...role,
    builtIn: isBuiltIn(role.name),
    memberCount: groups.reduce((sum, { roles, _count }) => sum + (roles.includes(role.name) ? _count : 0), 0),
  }));
}

export async function getRole(db: OrgReader, name: string): Promise<View> {
  const role =
    BUILT_IN_ROLES.find((builtIn) => builtIn.name === name) ?? (await db.role.findFirst({ where: { name } }));
  if (!role) throw notFound("Role");
  return { ...role, builtIn: isBuiltIn(name), memberCount: await db.member.count({ where: { roles: { has: name } } }) };
}

export async function createRole(
  org: OrgChange,
  { name, description = null, scopes }: z.infer<typeof NewRole>,
): Promise<View> {
  await assertValidScopes(org.db, "scopes", scopes, { inRole: true });
  assertMayGrant(org.caller, proposed(scopes));
  // "Owner" beside "owner" would mislead whoever assigns it.
  if (isBuiltIn(name.toLowerCase()) || (await org.db.role.findFirst({ where: { name } }))) {
    throw taken("name", `a role named "${name}" already exists`);
  }
  assertRoomFor("custom roles", await org.db.role.count(), MAX_CUSTOM_ROLES);
  await org.db.role.create({ data: { orgId: org.id, name, description, scopes } });
  await org.audit("role.created", name, { scopes });
  return getRole(org.db, name);
}

export async function updateRole(org: OrgChange, name: string, patch: z.infer<typeof RolePatch>): Promise<View> {
  const role = await getCustomRole(org.db, name);
  if (patch.name !== undefined && patch.name !== name) throw invalid("name", "cannot be changed");
  if (patch.scopes) {
    await assertValidScopes(org.db, "scopes", patch.scopes, { inRole: true });
    await assertMayRescope(org, role, patch.scopes);
  }
  await org.db.role.updateMany({ where: { name }, data: given(patch) });
  await org.audit("role.updated", name, { before: role.scopes, after: patch.scopes ?? role.scopes });
  return getRole(org.db, name);
}

/** A role in use stays: deleting it would change members' rights, denials included, as a side effect. */
export async function deleteRole(org: OrgChange, name: string): Promise<void> {
  const { scopes } = await getCustomRole(org.db, name);
  const holding = { roles: { has: name } };
  await org.db.invitation.deleteMany({ where: { ...holding, expiresAt: { lte: org.now } } });
  const members = await org.db.member.count({ where: holding });
  const invitations = await org.db.invitation.count({ where: holding });
  if (members + invitations > 0) {
    const message = `The role "${name}" is in use (members: ${members}, invitations: ${invitations}). Take it off them first.`;
    throw new ApiError("conflict", message, { members, invitations });
  }
  if (rolesGivenBy(await org.db.ssoConnection.findFirst()).includes(name))
    throw new ApiError("conflict", `The role "${name}" is given by single sign-on. Take it out of that first.`);
  await org.db.role.deleteMany({ where: { name } });
  await org.audit("role.deleted", name, { scopes });
}

async function getCustomRole(db: OrgReader, name: string): Promise<RoleDefinition> {
  if (isBuiltIn(name)) throw new ApiError("conflict", `"${name}" is a built-in role. Create a custom role instead.`);
  return getRole(db, name);
}
