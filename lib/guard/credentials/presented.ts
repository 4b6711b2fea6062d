import { decodeJwt } from "jose";
import { unauthorized } from "@/lib/platform/api-error";
import type { Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { isStorable } from "@/lib/platform/storable";
import { ACCESS_TOKEN_AUDIENCE, verifyAccessToken } from "./access-token";
import { AGENT_KEY_PREFIX, agentKeyCredential } from "./agent-key";
import { AGENT_TOKEN_AUDIENCE, agentTokenCredential } from "./agent-token";
import type { Credential } from "./credential";
import { DELEGATED_TOKEN_PREFIX, delegatedTokenCredential } from "./delegated-token";
import type { IssuerKeys } from "./issuer-keys";
import { issuerTokenCredential } from "./issuer-token";
import { storedCallerCredential } from "./load-stored-caller";
import { findCookie, openSessionCookie } from "./session-cookie";
import { signInCredential } from "./sign-in";
import type { StoredCaller } from "./stored-caller";
import { USER_KEY_PREFIX, userKeyCredential } from "./user-key";

export interface RequestHead {
  readonly method: string;
  /** `name` is in lower case. */
  header(name: string): string | undefined;
  /** Only on a request that the server makes to itself. Nothing that arrives over HTTP can set it. */
  readonly storedCaller?: StoredCaller;
}

export interface Presented {
  readonly token: string;
  readonly inCookie: boolean;
  /** The org named by `X-Tenant-ID`. */
  readonly tenant: string | undefined;
  readonly storedCaller?: StoredCaller;
}

export function bearerToken(request: RequestHead): string | undefined {
  const header = request.header("authorization");
  return header && /^bearer( |$)/i.test(header) ? header.slice("bearer".length).trim() : undefined;
}

/** Identity comes from these headers alone. A header always wins over the cookie, even a bad one. */
export function readPresented(request: RequestHead, cookieName: string): Presented {
  const { storedCaller } = request;
  if (storedCaller) return { token: "", inCookie: false, tenant: undefined, storedCaller };
  const bearer = bearerToken(request);
  const apiKey = request.header("x-api-key");
  if (bearer !== undefined && apiKey !== undefined && bearer !== apiKey) {
    throw unauthorized("Authorization and X-API-Key hold different credentials. Send one.");
  }
  const inHeader = bearer ?? apiKey;
  const token = inHeader ?? findCookie(request.header("cookie"), cookieName);
  if (!token) throw unauthorized("Send a credential as `Authorization: Bearer <token>` or `X-API-Key`.");
  const tenant = request.header("x-tenant-id")?.toLowerCase();
  return { token, inCookie: inHeader === undefined, tenant: tenant === "" ? undefined : tenant };
}

/** The hash to look it up by, if it is an agent key. Those are loaded in batches. */
export function agentKeyHashOf({ token, inCookie }: Presented): string | undefined {
  return !inCookie && token.startsWith(AGENT_KEY_PREFIX) ? sha256(token) : undefined;
}

/** Tells which kind of credential was presented, from its prefix or its audience. */
export async function recognize(presented: Presented, platform: Platform, issuerKeys: IssuerKeys): Promise<Credential> {
  const { token, inCookie, tenant, storedCaller } = presented;
  if (storedCaller) return storedCallerCredential(storedCaller);
  if (inCookie) return signInCredential("session", await openSessionCookie(platform, token), tenant);
  if (token.startsWith(AGENT_KEY_PREFIX)) return agentKeyCredential(sha256(token));
  if (token.startsWith(USER_KEY_PREFIX)) return userKeyCredential(sha256(token));
  if (token.startsWith(DELEGATED_TOKEN_PREFIX)) return delegatedTokenCredential(sha256(token));

  const audiences = claimedAudiences(token);
  if (audiences.includes(ACCESS_TOKEN_AUDIENCE)) {
    return signInCredential("access_token", await verifyAccessToken(platform, token), tenant);
  }
  if (audiences.includes(AGENT_TOKEN_AUDIENCE)) return agentTokenCredential(platform, token);
  return issuerTokenCredential(token, { audiences, tenant }, issuerKeys, platform.clock);
}

/** Unverified. It only chooses whose key to check the token with. */
function claimedAudiences(token: string): string[] {
  let claim: unknown;
  try {
    claim = decodeJwt(token).aud;
  } catch {
    throw unauthorized("Authentication failed.");
  }
  const audiences = [claim].flat().filter((aud): aud is string => typeof aud === "string" && isStorable(aud));
  if (audiences.length === 0) throw unauthorized('This token has no "aud" claim.');
  return audiences;
}
