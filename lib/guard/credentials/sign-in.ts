import { bindToOrg } from "@/lib/platform/org-data";
import { loadMember } from "../member-authority";
import type { SignedInPerson } from "../principal";
import type { Credential } from "./credential";

/** What a cookie or an access token says once its seal or signature has been checked. */
export interface SignInClaim {
  readonly signInId: string;
  readonly expiresAt: number;
}

export function signInCredential(
  kind: SignedInPerson["kind"],
  claim: SignInClaim,
  tenant: string | undefined,
): Credential {
  const { signInId } = claim;
  return {
    async locate(db) {
      const memberships = await db.member.findMany({
        where: { user: { signIns: { some: { id: signInId } } } },
        orderBy: [{ createdAt: "asc" }, { id: "asc" }],
        select: { orgId: true },
      });
      return (memberships.find(({ orgId }) => orgId === tenant) ?? memberships[0])?.orgId;
    },

    async load(db, orgId) {
      const signIn = await db.signIn.findUnique({ where: { id: signInId } });
      const person = signIn && (await loadMember(bindToOrg(db, orgId), { userId: signIn.userId }));
      if (!signIn || !person) return undefined;
      const endsAt = Math.min(claim.expiresAt, signIn.expiresAt.getTime());
      const endMessage = kind === "session" ? "Your session has expired." : "This access token has expired.";
      return { ...person, kind, signInId, endsAt, endMessage };
    },
  };
}
