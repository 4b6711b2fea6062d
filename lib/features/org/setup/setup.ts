import { z } from "zod";
import { unauthorized } from "@/lib/platform/api-error";
import { DAY } from "@/lib/platform/clock";
import type { Db } from "@/lib/platform/database";
import type { Org } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { randomToken, sha256 } from "@/lib/platform/secrets";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { Email, NewPassword, PersonName } from "../accounts/schemas";
import { createOrgWithOwner } from "../organizations/orgs";
import { OrgName } from "../organizations/schemas";

export const FirstOwner = z.strictObject({ orgName: OrgName, name: PersonName, email: Email, password: NewPassword });
type FirstOwner = z.infer<typeof FirstOwner>;

export async function needsSetup(db: Db): Promise<boolean> {
  return (await db.org.findFirst({ select: { id: true } })) === null;
}

/** The token is in the fragment, which browsers send to no server and no proxy log. */
export async function createSetupLink(platform: Platform): Promise<string> {
  const { prisma } = unconfinedDatabase(platform);
  const { clock, config } = platform;
  const token = randomToken();
  await prisma.setupToken.create({ data: { hash: sha256(token), expiresAt: new Date(clock() + DAY) } });
  return `${config.url}/console/setup#token=${token}`;
}

export async function redeemSetupToken(platform: Platform, token: string, owner: FirstOwner): Promise<Org> {
  const where = { hash: sha256(token), expiresAt: { gt: new Date(platform.clock()) } };
  const org =
    (await unconfinedDatabase(platform).prisma.setupToken.count({ where })) > 0 &&
    (await createFirstOwner(platform, owner));
  if (org) return org;
  throw unauthorized("This set-up link is used or expired. A server with no owner prints a new one when it starts.");
}

/** Does nothing if an org exists, even one made at this moment by another replica. */
export async function createFirstOwner(
  platform: Platform,
  { orgName, name, email, password }: FirstOwner,
): Promise<Org | undefined> {
  const passwordHash = await platform.passwords.hash(password);
  return unconfinedDatabase(platform).prisma.$transaction(async (tx) => {
    await tx.$executeRaw`LOCK TABLE setup_tokens IN EXCLUSIVE MODE`;
    if (!(await needsSetup(tx))) return undefined;
    await tx.setupToken.deleteMany();
    // An earlier first owner keeps their account when their last org is deleted.
    await tx.user.deleteMany();
    const user = await tx.user.create({ data: { email, name, passwordHash, isOperator: true } });
    return createOrgWithOwner(platform, tx, orgName, user);
  });
}
