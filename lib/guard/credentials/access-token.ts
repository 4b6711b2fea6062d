import { jwtVerify, SignJWT } from "jose";
import { unauthorized } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";
import type { SignInClaim } from "./sign-in";

export const ACCESS_TOKEN_SECONDS = 15 * 60;
/** Audiences that start with this are Ambit's own, and no trusted issuer may claim one. */
export const OWN_AUDIENCE_PREFIX = "ambit:";
export const ACCESS_TOKEN_AUDIENCE = `${OWN_AUDIENCE_PREFIX}access`;

/** Carries no rights: they are the member's roles at the time of each request. */
export function signAccessToken(
  { secrets, clock, config }: Platform,
  userId: string,
  signInId: string,
): Promise<string> {
  const now = Math.floor(clock() / SECOND);
  return new SignJWT({ sid: signInId })
    .setProtectedHeader({ alg: "EdDSA", typ: "at+jwt", kid: secrets.tokenKey.id })
    .setIssuer(config.url)
    .setAudience(ACCESS_TOKEN_AUDIENCE)
    .setSubject(userId)
    .setJti(crypto.randomUUID())
    .setIssuedAt(now)
    .setExpirationTime(now + ACCESS_TOKEN_SECONDS)
    .sign(secrets.tokenKey.privateKey);
}

export async function verifyAccessToken({ secrets, clock }: Platform, token: string): Promise<SignInClaim> {
  try {
    const { payload } = await jwtVerify<{ sid: string; exp: number }>(token, secrets.tokenKey.publicKey, {
      algorithms: ["EdDSA"],
      audience: ACCESS_TOKEN_AUDIENCE,
      requiredClaims: ["sid", "exp"],
      currentDate: new Date(clock()),
    });
    return { signInId: payload.sid, expiresAt: payload.exp * SECOND };
  } catch {
    throw unauthorized("This access token is invalid or has expired.");
  }
}
