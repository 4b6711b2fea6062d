import { randomBytes } from "node:crypto";
import type { Person } from "@/lib/guard/credentials/principal";
import { USER_KEY_PREFIX } from "@/lib/guard/credentials/user-key";
import type { Org, OrgChange } from "@/lib/guard/org";
import { assertLastsUntil } from "@/lib/guard/own-limits";
import { assertRoomFor, invalid, notFound } from "@/lib/platform/api-error";
import type { UserKey } from "@/lib/platform/generated/client";
import { sha256 } from "@/lib/platform/secrets";

const MAX_PER_MEMBER = 100;

export function listUserKeys({ db, caller }: Org<Person>): Promise<UserKey[]> {
  return db.userKey.findMany({ where: { memberId: caller.member.id }, orderBy: { id: "desc" } });
}

export async function createUserKey(org: OrgChange<Person>, name: string, expiresAt: Date | null) {
  const { db, caller, now } = org;
  const memberId = caller.member.id;
  if (expiresAt && expiresAt <= now) throw invalid("expires_at", "must be in the future");
  assertLastsUntil(caller, expiresAt?.getTime() ?? Infinity, "make a key that outlives it");
  assertRoomFor("user keys for one member", await db.userKey.count({ where: { memberId } }), MAX_PER_MEMBER);

  const secret = USER_KEY_PREFIX + randomBytes(32).toString("hex");
  const prefix = secret.slice(0, USER_KEY_PREFIX.length + 8);
  const key = await db.userKey.create({
    data: { orgId: org.id, memberId, name, secretHash: sha256(secret), prefix, expiresAt },
  });
  await org.audit("user_key.created", key.id, { name, expiresAt });
  return { key, secret };
}

export async function deleteUserKey(org: OrgChange<Person>, id: string): Promise<UserKey> {
  const key = await org.db.userKey.findFirst({ where: { id, memberId: org.caller.member.id } });
  if (!key) throw notFound("API key");
  await org.audit("user_key.deleted", id, { name: key.name });
  return org.db.userKey.delete({ where: { id } });
}
