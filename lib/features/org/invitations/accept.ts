import { v7 as uuid } from "uuid";
import type { z } from "zod";
import { currentAuthority } from "@/lib/guard/credentials/load-stored-caller";
import { memberActor } from "@/lib/guard/member-authority";
import { lockedOrg, lockOrg, type LockedOrg } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import { ApiError, invalid, unauthorized } from "@/lib/platform/api-error";
import { isUniqueViolation, type Db } from "@/lib/platform/database";
import type { Invitation } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { decide } from "@/lib/scopes/decide";
import { withoutLoans } from "@/lib/scopes/loans";
import { need } from "@/lib/scopes/need";
import { NewPassword } from "../accounts/schemas";
import { throttled } from "../accounts/throttle";
import { assertMayAssign } from "../roles/role-granting";
import type { Acceptance } from "./schemas";

type Acceptance = z.infer<typeof Acceptance>;

const MAY_INVITE = need("org:members:write");

async function findInvitation({ clock }: Platform, db: Db, token: string) {
  const invitation = await db.invitation.findUnique({
    where: { tokenHash: sha256(token), expiresAt: { gt: new Date(clock()) } },
    include: { org: { select: { name: true } } },
  });
  if (invitation) return invitation;
  throw new ApiError("not_found", "This invitation is used, withdrawn or expired. Ask for a new link.");
}

export function previewInvitation(platform: Platform, token: string, address: string) {
  return throttled(platform, { address }, async () => {
    const { email, roles, org, orgId } = await findInvitation(platform, unconfinedDatabase(platform).prisma, token);
    return {
      email,
      roles,
      orgId,
      orgName: org.name,
      hasAccount:
        (await unconfinedDatabase(platform).prisma.user.count({ where: { email, passwordHash: { not: null } } })) > 0,
    };
  });
}

export async function acceptInvitation(platform: Platform, acceptance: Acceptance, address: string) {
  const { token } = acceptance;
  const { email, orgId } = await throttled(platform, { address }, () =>
    findInvitation(platform, unconfinedDatabase(platform).prisma, token),
  );
  const account = await proveOrPrepareAccount(platform, email, acceptance, address);

  const joining = unconfinedDatabase(platform).prisma.$transaction(async (tx) => {
    await lockOrg(platform, tx, orgId);
    const invitation = await findInvitation(platform, tx, token);
    const { roles } = invitation;
    const id = uuid();
    const org = lockedOrg(platform, tx, orgId, memberActor(id, email));
    await assertInviterStillMay(org, invitation);
    if (await org.db.ssoConnection.count({ where: { allowsPasswords: false } }))
      throw forbidden("This organization takes no passwords. Use its single sign-on, which accepts the invitation.");

    const user = "id" in account ? account : await createOrComplete(tx, account);
    await org.db.invitation.delete({ where: { id: invitation.id } });
    const member = await org.db.member.create({ data: { id, orgId, userId: user.id, roles } });
    await org.audit("member.joined", email, { roles });
    return { ...member, email, name: user.name };
  });
  return joining.catch((error: unknown) => {
    if (!isUniqueViolation(error)) throw error;
    throw new ApiError("conflict", `An account for ${email} was created a moment ago. Try again with its password.`);
  });
}

/**
 * Checks an existing account's password, or prepares a new account. The inviter can read the link, so it never replaces
 * a password. It may set one on an account that has none, since a password opens no membership that single sign-on
 * made.
 */
async function proveOrPrepareAccount(
  platform: Platform,
  email: string,
  { name, password }: Acceptance,
  address: string,
) {
  const user = await unconfinedDatabase(platform).prisma.user.findUnique({ where: { email } });
  if (user?.passwordHash) {
    const { passwordHash } = user;
    return throttled(platform, { address, email }, async () => {
      if (await platform.passwords.verify(password, passwordHash)) return user;
      throw unauthorized(`${email} already has an account, and this is not its password.`);
    });
  }
  const [weakness] = NewPassword.safeParse(password).error?.issues ?? [];
  if (weakness) throw invalid("password", weakness.message);
  if (name === undefined) throw invalid("name", "is required");
  return { email, name, passwordHash: await platform.passwords.hash(password) };
}

async function createOrComplete(tx: Db, data: { email: string; name: string; passwordHash: string }) {
  const [completed] = await tx.user.updateManyAndReturn({ where: { email: data.email, passwordHash: null }, data });
  return completed ?? tx.user.create({ data });
}

/** An invitation is a grant that takes effect later, so it does not outlive the inviter's right to make it. */
export async function assertInviterStillMay(
  org: LockedOrg,
  { inviterType, inviterId, roles }: Invitation,
): Promise<void> {
  const authority = withoutLoans(await currentAuthority(org, { type: inviterType, id: inviterId }));
  if (!decide(authority, MAY_INVITE).allowed) {
    throw forbidden("Whoever sent this invitation may no longer invite members. Ask for a new link.");
  }
  await assertMayAssign(org.db, { authority, standsFor: "whoever sent the invitation" }, [], roles);
}
