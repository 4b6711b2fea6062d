import { jwtVerify, SignJWT } from "jose";
import { unauthorized } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";

/** Audiences that start with this are Ambit's own, and no trusted issuer may claim one. */
export const OWN_AUDIENCE_PREFIX = "ambit:";

export function signOwnToken(
  { secrets, clock, config }: Platform,
  audience: string,
  seconds: number,
  claims: object,
): Promise<string> {
  const now = Math.floor(clock() / SECOND);
  return new SignJWT({ ...claims })
    .setProtectedHeader({ alg: "EdDSA", typ: "at+jwt", kid: secrets.tokenKey.id })
    .setIssuer(config.url)
    .setAudience(audience)
    .setJti(crypto.randomUUID())
    .setIssuedAt(now)
    .setExpirationTime(now + seconds)
    .sign(secrets.tokenKey.privateKey);
}

/** The claims are trusted to have their type, since Ambit signed them for this audience. */
export async function verifyOwnToken<Claims>(
  { secrets, clock }: Platform,
  audience: string,
  token: string,
  noun: string,
): Promise<Claims & { exp: number }> {
  try {
    const { payload } = await jwtVerify<Claims & { exp: number }>(token, secrets.tokenKey.publicKey, {
      algorithms: ["EdDSA"],
      audience,
      requiredClaims: ["exp"],
      currentDate: new Date(clock()),
    });
    return payload;
  } catch {
    throw unauthorized(`This ${noun} is invalid or has expired.`);
  }
}
