import { decode } from "next-auth/jwt";
import { unauthorized } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import { isLocalUrl, LOOPBACK_NAMES, type Config } from "@/lib/platform/config";
import type { Platform } from "@/lib/platform/platform";
import type { SignInClaim } from "./sign-in";

/** Browsers accept a `__Host-` cookie only over HTTPS and from this very host, so no subdomain can plant one. */
export function sessionCookieName({ url }: Config): string {
  return url.startsWith("https:") ? "__Host-ambit.session-token" : "ambit.session-token";
}

export function findCookie(header: string | undefined, name: string): string | undefined {
  const pair = header?.split(/;\s*/).find((cookie) => cookie.startsWith(`${name}=`));
  return pair?.slice(name.length + 1);
}

export async function openSessionCookie({ secrets, config }: Platform, token: string): Promise<SignInClaim> {
  const session = await decode({ token, secret: secrets.cookieSecret, salt: sessionCookieName(config) }).catch(
    () => null,
  );
  if (!session?.sub || !session.exp) throw unauthorized("Your session is invalid or has expired.");
  return { signInId: session.sub, expiresAt: session.exp * SECOND };
}

/** The origins that the console is served from. A local server answers to every name for loopback. */
export function consoleOrigins({ url }: Config): string[] {
  if (!isLocalUrl(url)) return [url];
  return LOOPBACK_NAMES.map((hostname) => Object.assign(new URL(url), { hostname }).origin);
}
