import type { Prisma, SignIn } from "@/lib/platform/generated/client";
import { bindToOrg } from "@/lib/platform/org-data";
import { loadMember } from "../member-authority";
import type { Credential } from "./credential";
import type { SignedInPerson } from "./principal";

/** What a cookie or an access token says once its seal or signature has been checked. */
export interface SignInClaim {
  readonly signInId: string;
  readonly expiresAt: number;
}

/** The memberships that a sign-in opens. A sign-in by password opens none in an org that requires single sign-on. */
export function reachedBy({ userId, ssoOrgId }: Pick<SignIn, "userId" | "ssoOrgId">): Prisma.MemberWhereInput {
  if (ssoOrgId !== null) return { userId, orgId: ssoOrgId };
  return { userId, ssoOnly: false, org: { OR: [{ sso: null }, { sso: { allowsPasswords: true } }] } };
}

export function signInCredential(
  kind: SignedInPerson["kind"],
  claim: SignInClaim,
  tenant: string | undefined,
): Credential {
  const { signInId } = claim;
  return {
    async locate(db) {
      const signIn = await db.signIn.findUnique({ where: { id: signInId } });
      if (!signIn) return undefined;
      const memberships = await db.member.findMany({
        where: reachedBy(signIn),
        orderBy: [{ createdAt: "asc" }, { id: "asc" }],
        select: { orgId: true },
      });
      return (memberships.find(({ orgId }) => orgId === tenant) ?? memberships[0])?.orgId;
    },

    async load(db, orgId, now) {
      const signIn = await db.signIn.findUnique({ where: { id: signInId } });
      const person = signIn && (await loadMember(bindToOrg(db, orgId), { AND: reachedBy(signIn) }, now));
      if (!signIn || !person) return undefined;
      const endsAt = Math.min(claim.expiresAt, signIn.expiresAt.getTime());
      const endMessage = kind === "session" ? "Your session has expired." : "This access token has expired.";
      return { ...person, kind, signInId, viaSso: signIn.ssoOrgId !== null, endsAt, endMessage };
    },
  };
}
