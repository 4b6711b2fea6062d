import { SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";
import { OWN_AUDIENCE_PREFIX, signOwnToken, verifyOwnToken } from "./own-token";
import type { SignInClaim } from "./sign-in";

export const ACCESS_TOKEN_SECONDS = 15 * 60;
export const ACCESS_TOKEN_AUDIENCE = `${OWN_AUDIENCE_PREFIX}access`;

/** Carries no rights: they are the member's roles at the time of each request. */
export function signAccessToken(platform: Platform, userId: string, signInId: string): Promise<string> {
  return signOwnToken(platform, ACCESS_TOKEN_AUDIENCE, ACCESS_TOKEN_SECONDS, { sub: userId, sid: signInId });
}

export async function verifyAccessToken(platform: Platform, token: string): Promise<SignInClaim> {
  const { sid, exp } = await verifyOwnToken<{ sid: string }>(platform, ACCESS_TOKEN_AUDIENCE, token, "access token");
  return { signInId: sid, expiresAt: exp * SECOND };
}
