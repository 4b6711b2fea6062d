import type { Prisma } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { mergeRoles } from "@/lib/scopes/built-in-roles";
import { compileLayer, type Authority } from "@/lib/scopes/layer";
import { withLoans, type Loan } from "@/lib/scopes/loans";
import { activeGrants } from "./active-grants";
import type { Actor } from "./credentials/principal";

/** What these roles allow today, merged. */
export async function scopesOfRoles(db: OrgReader, roles: readonly string[]): Promise<string[]> {
  return mergeRoles(roles, await db.role.findMany({ where: { name: { in: [...roles] } }, orderBy: { name: "asc" } }));
}

export function asMember(scopes: readonly string[], loans: readonly Loan[] = []): Authority {
  return [withLoans(compileLayer("roles", scopes), loans)];
}

/** Everything that a person's credentials have in common, or `undefined` if there is no such member. */
export async function loadMember(db: OrgReader, where: Prisma.MemberWhereInput, now: Date) {
  const row = await db.member.findFirst({
    where,
    include: {
      user: { select: { email: true, isOperator: true } },
      grants: activeGrants(now),
      org: { select: { roles: { orderBy: { name: "asc" } } } },
    },
  });
  if (!row) return undefined;
  const { id, orgId, userId, roles, user, org } = row;
  return {
    orgId,
    // An org's identity provider can name anybody, so a membership that it made carries no power over the server.
    member: { id, userId, roles, email: user.email, isOperator: user.isOperator && !row.ssoOnly },
    actor: memberActor(id, user.email),
    authority: asMember(mergeRoles(roles, org.roles), row.grants),
  };
}

export function memberActor(memberId: string, email: string): Actor {
  return { type: "member", id: memberId, name: email };
}
