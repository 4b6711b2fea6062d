import { bindToOrg } from "@/lib/platform/org-data";
import { loadMember } from "../member-authority";
import type { Credential } from "./credential";

export const USER_KEY_PREFIX = "oag_";

export function userKeyCredential(which: { secretHash: string } | { id: string }): Credential {
  return {
    locate: async (db) => (await db.userKey.findUnique({ where: which, select: { orgId: true } }))?.orgId,

    async load(db, orgId, now) {
      const key = await db.userKey.findUnique({ where: { ...which, orgId } });
      const person = key && (await loadMember(bindToOrg(db, orgId), { id: key.memberId }, now));
      if (!key || !person) return undefined;
      const endsAt = key.expiresAt?.getTime() ?? Infinity;
      return { ...person, kind: "user_key", keyId: key.id, endsAt, endMessage: "This key has expired." };
    },
  };
}
