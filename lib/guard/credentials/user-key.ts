import { bindToOrg, type OrgReader } from "@/lib/platform/org-data";
import { loadMember } from "../member-authority";
import type { BySecretOrId, Credential } from "./credential";
import type { UserKeyHolder } from "./principal";

export const USER_KEY_PREFIX = "oag_";

export function userKeyCredential(secretHash: string): Credential {
  return {
    locate: async (db) => (await db.userKey.findUnique({ where: { secretHash }, select: { orgId: true } }))?.orgId,
    load: (db, orgId, now) => loadUserKey(bindToOrg(db, orgId), { secretHash }, now),
  };
}

export async function loadUserKey(db: OrgReader, where: BySecretOrId, now: Date): Promise<UserKeyHolder | undefined> {
  const key = await db.userKey.findUnique({ where });
  const person = key && (await loadMember(db, { id: key.memberId }, now));
  if (!key || !person) return undefined;
  const endsAt = key.expiresAt?.getTime() ?? Infinity;
  return { ...person, kind: "user_key", keyId: key.id, endsAt, endMessage: "This key has expired." };
}
