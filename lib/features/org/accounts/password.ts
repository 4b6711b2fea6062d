import type { Actor, SignedInPerson } from "@/lib/guard/credentials/principal";
import { memberActor } from "@/lib/guard/member-authority";
import { lockedOrg } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import { invalid } from "@/lib/platform/api-error";
import type { User } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { randomToken } from "@/lib/platform/secrets";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { changeAccount } from "./change-account";
import { throttled } from "./throttle";

export const commandLine = (command: string): Actor => ({
  type: "server",
  id: "command-line",
  name: `ambit ${command}`,
});

const wrongPassword = () => invalid("currentPassword", "is not your current password");

export async function changePassword(
  platform: Platform,
  { member, signInId, viaSso }: SignedInPerson,
  { currentPassword, newPassword }: { currentPassword: string; newPassword: string },
): Promise<void> {
  // A provider can vouch for anybody, and its wrong guesses here would lock that person out of their other orgs.
  if (viaSso) throw forbidden("Single sign-on reaches one organization only. Sign in with your password to change it.");
  const user = await unconfinedDatabase(platform).prisma.user.findUniqueOrThrow({ where: { id: member.userId } });
  await throttled(platform, { address: signInId, email: user.email }, async () => {
    if (!(await platform.passwords.verify(currentPassword, user.passwordHash ?? undefined))) throw wrongPassword();
  });
  await setPassword(platform, user, newPassword, signInId);
}

/** Returns the new password, or `undefined` if no account has this email. */
export async function resetPassword(platform: Platform, email: string): Promise<string | undefined> {
  const user = await unconfinedDatabase(platform).prisma.user.findUnique({
    where: { email: email.trim().toLowerCase() },
  });
  if (!user) return undefined;
  const password = randomToken().slice(0, 24);
  await setPassword(platform, user, password);
  return password;
}

/**
 * Ends every sign-in but the one that asked for the change, if one did. A change leaves alone the memberships that single
 * sign-on made: an inviter from another org may have set the password, which does not open them.
 */
async function setPassword(platform: Platform, user: User, password: string, askedBy?: string): Promise<void> {
  const passwordHash = await platform.passwords.hash(password);
  await changeAccount(platform, user.id, async (tx, memberships) => {
    // A change must not undo a reset that landed while the old password was being checked.
    const unchanged = askedBy ? { passwordHash: user.passwordHash } : {};
    const { count } = await tx.user.updateMany({ where: { id: user.id, ...unchanged }, data: { passwordHash } });
    if (count === 0) throw wrongPassword();
    const reached = askedBy ? memberships.filter(({ ssoOnly }) => !ssoOnly) : memberships;
    const ofReached = [{ ssoOrgId: null }, { ssoOrgId: { in: reached.map(({ orgId }) => orgId) } }];
    await tx.signIn.deleteMany({ where: { userId: user.id, ...(askedBy && { id: { not: askedBy }, OR: ofReached }) } });
    // After a reset only this person knows the password, so it may now open the memberships that single sign-on made.
    // That is the way back in when a provider is gone. The server's first owner is excepted: any org whose provider
    // named their address would gain their powers.
    if (!askedBy && !user.isOperator)
      await tx.member.updateMany({ where: { userId: user.id, ssoOnly: true }, data: { ssoOnly: false } });
    for (const { id, orgId } of reached) {
      const org = lockedOrg(platform, tx, orgId, askedBy ? memberActor(id, user.email) : commandLine("reset-password"));
      await org.audit(askedBy ? "password.changed" : "password.reset", user.email);
    }
  });
}
