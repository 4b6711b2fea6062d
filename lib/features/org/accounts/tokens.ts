import type { z } from "zod";
import { ACCESS_TOKEN_SECONDS, signAccessToken } from "@/lib/guard/credentials/access-token";
import { unauthorized } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { SignIn } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { randomToken, sha256 } from "@/lib/platform/secrets";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import type { Tokens } from "./schemas";
import { signOut } from "./sign-in";

/** A spent token that comes back this soon is taken for a retry or a second tab, not for theft. */
const REUSE_LEEWAY = 10 * SECOND;

const badToken = () => unauthorized("This refresh token is invalid, spent or expired. Sign in again.");

/** Replaces the sign-in's refresh token. Of several calls for the same state, one wins. */
export async function issueTokens(
  platform: Platform,
  { id, userId, refreshHash }: SignIn,
): Promise<z.infer<typeof Tokens>> {
  const refreshToken = randomToken("ambit_rt_");
  const { count } = await unconfinedDatabase(platform).prisma.signIn.updateMany({
    where: { id, refreshHash },
    data: {
      refreshHash: sha256(refreshToken),
      previousRefreshHash: refreshHash,
      refreshedAt: new Date(platform.clock()),
    },
  });
  if (count === 0) throw badToken();
  return {
    access_token: await signAccessToken(platform, userId, id),
    refresh_token: refreshToken,
    token_type: "Bearer",
    expires_in: ACCESS_TOKEN_SECONDS,
  };
}

export function findByRefreshToken(platform: Platform, token: string): Promise<SignIn | null> {
  const { prisma } = unconfinedDatabase(platform);
  const hash = sha256(token);
  return prisma.signIn.findFirst({ where: { OR: [{ refreshHash: hash }, { previousRefreshHash: hash }] } });
}

/** A refresh token works once. If a spent one returns, two parties hold it, so the whole sign-in ends. */
export async function refresh(platform: Platform, token: string): Promise<z.infer<typeof Tokens>> {
  const now = platform.clock();
  const found = await findByRefreshToken(platform, token);
  if (!found || found.expiresAt.getTime() <= now) throw badToken();
  if (found.refreshHash === sha256(token)) return issueTokens(platform, found);
  if (now - (found.refreshedAt?.getTime() ?? 0) > REUSE_LEEWAY) await signOut(platform, found.id);
  throw badToken();
}
