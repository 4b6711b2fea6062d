// The people behind a caller, for the rule that somebody else must approve.
import type { OrgReader } from "@/lib/platform/org-data";
import { sha256 } from "@/lib/platform/secrets";
import type { Principal } from "./principal";
import { toStoredCaller, type OneCaller, type StoredCaller } from "./stored-caller";

/**
 * A person is known by their account, which stays if their address changes, and by a digest of that address, since an
 * account is deleted with its last membership and joining again makes a new one. The digest has the form of a UUID.
 */
export function idsOfPerson(orgId: string, { userId, email }: { userId: string; email: string }): string[] {
  return [userId, sha256(`${orgId} ${email}`).replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, "$1-$2-$3-$4-$5")];
}

export async function peopleOfKey(db: OrgReader, id: string): Promise<string[]> {
  const key = await db.agentKey.findFirst({ where: { id }, select: { personIds: true } });
  return key?.personIds ?? [];
}

/** Those who may know the credential's secret, apart from its sponsor. */
async function peopleOfCredential(db: OrgReader, { kind, actor }: OneCaller): Promise<string[]> {
  switch (kind) {
    case "member":
    case "user_key":
    case "agent_token":
      return [];
    case "agent_key":
      return peopleOfKey(db, actor.id);
    case "delegated_token": {
      const delegation = await db.delegation.findFirst({ where: { id: actor.id }, select: { rootKeyId: true } });
      return delegation?.rootKeyId ? peopleOfKey(db, delegation.rootKeyId) : [];
    }
    case "issuer_token": {
      const [id = ""] = actor.id.split("/");
      const issuer = await db.issuer.findFirst({ where: { id }, select: { personIds: true } });
      return issuer?.personIds ?? [];
    }
  }
}

/** The ids of the people who caused these callers' work, or who control a credential behind it. */
export async function peopleBehind(db: OrgReader, callers: readonly StoredCaller[]): Promise<string[]> {
  const people = callers.flatMap(({ personIds = [] }) => personIds);
  const everybody = callers.flatMap((caller) => (caller.alongWith ? [caller, caller.alongWith] : [caller]));
  for (const caller of everybody) people.push(...(await peopleOfCredential(db, caller)));
  const sponsors = await db.member.findMany({
    where: { id: { in: everybody.flatMap(({ sponsorId }) => sponsorId ?? []) } },
    select: { orgId: true, userId: true, user: { select: { email: true } } },
  });
  for (const { orgId, userId, user } of sponsors) people.push(...idsOfPerson(orgId, { userId, email: user.email }));
  return [...new Set(people)];
}

/** The people of something that this caller makes or changes: their own, and those that it had. */
export async function withPeopleOf(
  { db, caller }: { db: OrgReader; caller: Principal },
  earlier: readonly string[] = [],
): Promise<string[]> {
  return [...new Set([...earlier, ...(await peopleBehind(db, [toStoredCaller(caller)]))])];
}
