import type { z } from "zod";
import { reachedBy } from "@/lib/guard/credentials/sign-in";
import { ApiError, unauthorized } from "@/lib/platform/api-error";
import { DAY } from "@/lib/platform/clock";
import type { SignIn } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { changeAccount } from "./change-account";
import type { Credentials } from "./schemas";
import { throttled } from "./throttle";

export const SIGN_IN_LIFETIME = 30 * DAY;

/** Only the first owner's account outlives its last membership, and only the right password is told this. */
export class NoOrganization extends ApiError {
  constructor() {
    super("unauthorized", "This account belongs to no organization any more. Ask an owner for an invitation.", {
      availableActions: ["reauthenticate"],
    });
  }
}

/** The one password check, behind both the console and `/auth/login`. */
export function signIn(
  platform: Platform,
  { email, password }: z.infer<typeof Credentials>,
  address: string,
): Promise<SignIn> {
  const wrong = () => unauthorized("The email or the password is wrong.");
  return throttled(platform, { address, email }, async () => {
    const user = await unconfinedDatabase(platform).prisma.user.findUnique({
      where: { email },
      include: { memberships: { select: { id: true }, take: 1 } },
    });
    if (!(await platform.passwords.verify(password, user?.passwordHash ?? undefined)) || !user) throw wrong();
    if (user.memberships.length === 0) throw new NoOrganization();
    if (
      !(await unconfinedDatabase(platform).prisma.member.count({
        where: reachedBy({ userId: user.id, ssoOrgId: null }),
      }))
    )
      throw new ApiError("forbidden", "Your organization takes no passwords. Use its single sign-on.");

    return unconfinedDatabase(platform).prisma.$transaction(async (tx) => {
      // The password may have been reset while it was being checked, and the reset must end this sign-in too.
      const unchanged = await tx.$queryRaw<unknown[]>`
        SELECT 1 FROM users WHERE id = ${user.id}::uuid AND password_hash = ${user.passwordHash} FOR SHARE`;
      if (unchanged.length === 0) throw wrong();
      return tx.signIn.create({ data: { userId: user.id, expiresAt: new Date(platform.clock() + SIGN_IN_LIFETIME) } });
    });
  });
}

/** Ends the sign-in's cookie, access tokens and refresh token, on every replica, before it returns. */
export async function signOut(platform: Platform, id: string): Promise<void> {
  const found = await unconfinedDatabase(platform).prisma.signIn.findUnique({ where: { id } });
  if (found) await changeAccount(platform, found.userId, (tx) => tx.signIn.deleteMany({ where: { id } }));
}
