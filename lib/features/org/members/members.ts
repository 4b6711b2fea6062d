import { z } from "zod";
import { activeGrants } from "@/lib/guard/active-grants";
import { assertNotStronger } from "@/lib/guard/granting";
import { asMember, scopesOfRoles } from "@/lib/guard/member-authority";
import type { OrgChange } from "@/lib/guard/org";
import { Time } from "@/lib/http/fields";
import { containing, pageArgs, toPage, type PageQuery } from "@/lib/http/paging";
import { ApiError, notFound } from "@/lib/platform/api-error";
import type { Member, Prisma } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { OWNER } from "@/lib/scopes/built-in-roles";
import { assertMayAssign } from "../roles/role-granting";
import { loadRoleLimits, RoleLimits } from "./role-limits";

export const MemberView = z.object({
  id: z.string(),
  email: z.string(),
  name: z.string(),
  roles: z.array(z.string()),
  createdAt: Time,
});

export const MemberDetail = MemberView.extend(RoleLimits.shape);

type Detail = z.input<typeof MemberDetail>;
type View = z.input<typeof MemberView>;

const withUser = { user: { select: { email: true, name: true } } };
const view = (member: Member & { user: { email: string; name: string } }): View => ({
  ...member,
  email: member.user.email,
  name: member.name ?? member.user.name,
});

function matching(q: string): Prisma.MemberWhereInput {
  const text = containing(q);
  return { OR: [{ user: { email: text } }, { name: text }, { name: null, user: { name: text } }] };
}

export async function listMembers(db: OrgReader, query: PageQuery) {
  const { q } = query;
  const where = q ? matching(q) : {};
  const members = await db.member.findMany({ ...pageArgs(query, "asc", where), include: withUser });
  const limitsOf = await loadRoleLimits(db);
  return toPage(members, query.limit, (member) => ({ ...view(member), ...limitsOf(member) }));
}

export async function getMember(db: OrgReader, id: string): Promise<Detail> {
  const member = await db.member.findFirst({ where: { id }, include: withUser });
  if (!member) throw notFound("Member");
  const limitsOf = await loadRoleLimits(db);
  return { ...view(member), ...limitsOf(member) };
}

export async function setRoles(org: OrgChange, id: string, roles: string[]): Promise<Detail> {
  const member = await getEditableMember(org, id);
  const { where, select } = activeGrants(org.now);
  const loans = await org.db.grant.findMany({ where: { ...where, memberId: id }, select });
  await assertMayAssign(org.db, org.caller, member.roles, roles, loans);
  if (!roles.includes(OWNER)) assertNotOnlyOwner(member);
  await org.db.member.update({ where: { id }, data: { roles } });
  await org.audit("member.updated", member.email, { before: member.roles, after: roles });
  return getMember(org.db, id);
}

/** Their user keys go with them. Agent keys that they issued belong to the org, and stay. */
export async function removeMember(org: OrgChange, id: string): Promise<void> {
  const member = await getEditableMember(org, id);
  assertNotOnlyOwner(member);
  await org.db.member.delete({ where: { id } });
  await org.audit("member.removed", member.email, { roles: member.roles });
}

async function getEditableMember({ db, caller }: OrgChange, id: string): Promise<Detail> {
  const member = await getMember(db, id);
  assertNotStronger(caller, asMember(await scopesOfRoles(db, member.roles)), member.email);
  return member;
}

function assertNotOnlyOwner({ isOnlyOwner }: Detail): void {
  if (!isOnlyOwner) return;
  throw new ApiError("conflict", "An organization always keeps one owner. Make somebody else an owner first.");
}
