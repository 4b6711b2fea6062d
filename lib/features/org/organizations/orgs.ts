import { v7 as uuid } from "uuid";
import { startChain } from "@/lib/guard/audit-chain";
import type { SignedInPerson } from "@/lib/guard/credentials/principal";
import { memberActor } from "@/lib/guard/member-authority";
import { lockedOrg, lockOrg, type LockedOrg } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import { assertRoomFor } from "@/lib/platform/api-error";
import type { Config } from "@/lib/platform/config";
import type { Db } from "@/lib/platform/database";
import type { Org } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { OWNER } from "@/lib/scopes/built-in-roles";

const MAX_ORGS_PER_PERSON = 5000;

export function mayCreateOrgs({ orgCreation }: Config, { member, viaSso }: SignedInPerson): boolean {
  return !viaSso && (member.isOperator || orgCreation === "anyone");
}

export async function createOrg(platform: Platform, caller: SignedInPerson, name: string): Promise<Org> {
  if (caller.viaSso)
    throw forbidden("Single sign-on reaches one organization only. Sign in with a password to create another.");
  if (!mayCreateOrgs(platform.config, caller)) {
    throw forbidden("Only the server's first owner may create organizations, unless AMBIT_ORG_CREATION is `anyone`.");
  }
  const { userId, email } = caller.member;
  assertRoomFor(
    "organizations for one person",
    await unconfinedDatabase(platform).prisma.member.count({ where: { userId, ssoOnly: false } }),
    MAX_ORGS_PER_PERSON,
  );
  return unconfinedDatabase(platform).prisma.$transaction((tx) =>
    createOrgWithOwner(platform, tx, name, { id: userId, email }),
  );
}

/** Makes an org with its first owner and the first entry of its audit chain. */
export async function createOrgWithOwner(
  platform: Platform,
  tx: Db,
  name: string,
  owner: { id: string; email: string },
): Promise<Org> {
  const memberId = uuid();
  const created = await tx.org.create({
    data: { name, members: { create: { id: memberId, userId: owner.id, roles: [OWNER] } } },
  });
  // Nobody else can see it yet, but the lock also refuses a replica whose secret has been rotated.
  await lockOrg(platform, tx, created.id);
  const org = lockedOrg(platform, tx, created.id, memberActor(memberId, owner.email));
  await startChain(org.db, platform.secrets.auditKey, org.id);
  await org.audit("org.created", name);
  return created;
}

export async function renameOrg(org: LockedOrg, name: string): Promise<Org> {
  const before = await org.db.org.findUniqueOrThrow({ where: { id: org.id } });
  await org.audit("org.renamed", name, { before: before.name });
  return org.db.org.update({ where: { id: org.id }, data: { name } });
}
