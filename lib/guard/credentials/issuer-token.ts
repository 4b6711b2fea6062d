import { decodeJwt, errors, jwtVerify, type JWTPayload } from "jose";
import { ApiError, unauthorized } from "@/lib/platform/api-error";
import { SECOND, type Clock } from "@/lib/platform/clock";
import type { Issuer } from "@/lib/platform/generated/client";
import { bindToOrg, type OrgReader } from "@/lib/platform/org-data";
import { decide } from "@/lib/scopes/decide";
import { hasEffect, parseScope } from "@/lib/scopes/grammar";
import { compileLayer, type Authority } from "@/lib/scopes/layer";
import { need } from "@/lib/scopes/need";
import { isKnown, tidyScopes, type Catalogue } from "@/lib/scopes/validate";
import { loadCatalogue } from "../org-catalogue";
import { chooseIssuer, type Verdict } from "./choose-issuer";
import type { Credential } from "./credential";
import { endUserIdIn } from "./end-user";
import { JWKS_MAX_AGE, type IssuerKeys } from "./issuer-keys";
import type { Principal } from "./principal";

const AGENTOS_ADMIN = need("agent_os:admin");
/** For `nbf` only: expiry is checked again, exactly, on every request. */
const CLOCK_TOLERANCE_SECONDS = 30;
/** How many issuers one token can have its signature checked by. */
const MAX_CANDIDATES = 20;
/** Subjects end up in logs and, as end users, in the database. */
const SUBJECT = /^[^\p{Cc}\p{Cs}]{0,256}$/u;

/** `tenant` is the org that the request names, whose issuers then come before any other's. */
export function issuerTokenCredential(
  token: string,
  { audiences, tenant }: { audiences: string[]; tenant: string | undefined },
  keys: IssuerKeys,
  clock: Clock,
): Credential {
  const candidates = {
    where: { audience: { in: audiences } },
    orderBy: { audienceSince: "asc" },
    take: MAX_CANDIDATES,
  } as const;
  const addressed = { audiences, iss: decodeJwt(token).iss };
  const choose = async (issuers: Issuer[]) =>
    issuers.length > 1 ? chooseIssuer(issuers, addressed, (issuer) => judge(token, issuer, keys, clock)) : issuers[0];

  return {
    maxAge: JWKS_MAX_AGE,

    async locate(db) {
      const issuers = await db.issuer.findMany(candidates);
      if (issuers.some(({ orgId }) => orgId === tenant)) return tenant;
      return (await choose(issuers))?.orgId;
    },

    async load(db, orgId) {
      const org = bindToOrg(db, orgId);
      const issuer = await choose(await org.issuer.findMany(candidates));
      if (!issuer) return undefined;
      const verdict = await judge(token, issuer, keys, clock);
      if (verdict.kind !== "accepted") throw verdict.error;
      const { claims } = verdict;
      const subject = readId(claims, "sub");
      const scopes = readScopes(claims.scopes, await loadCatalogue(org));
      return issuerPrincipal(org, issuer, scopes, {
        subject,
        sessionId: readId(claims, "session_id"),
        endsAt: (claims.exp ?? 0) * SECOND,
      });
    },
  };
}

export async function issuerPrincipal(
  db: OrgReader,
  { id, orgId, name, ceiling, isolateUsers, userPool }: Issuer,
  scopes: readonly string[],
  claims: { subject: string | null; sessionId: string | null; endsAt: number },
): Promise<Principal> {
  const { subject } = claims;
  const authority: Authority = [compileLayer("token", scopes), compileLayer("issuer ceiling", ceiling)];
  return {
    ...claims,
    kind: "issuer_token",
    orgId,
    actor: { type: "issuer_token", id: `${id}/${subject ?? ""}`, name: `${subject ?? "token"} via ${name}` },
    authority,
    endMessage: "This token has expired.",
    issuer: { id, name },
    userId: subject === null ? null : await endUserIdIn(db, userPool, subject),
    isolatesUsers: isolateUsers,
    isolated: isolateUsers && !decide(authority, AGENTOS_ADMIN).allowed,
  };
}

async function judge(token: string, issuer: Issuer, keys: IssuerKeys, clock: Clock): Promise<Verdict> {
  const key = keys.of(issuer);
  try {
    const { payload } = await jwtVerify(token, key, {
      algorithms: [issuer.algorithm],
      audience: issuer.audience,
      issuer: issuer.issuer ?? undefined,
      requiredClaims: ["exp"],
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
      currentDate: new Date(clock()),
    });
    return { kind: "accepted", claims: payload };
  } catch (error) {
    if (error instanceof ApiError) return { kind: "unavailable", error };
    // Claims are checked after the signature, so only the issuer's own tokens learn the detail.
    if (error instanceof errors.JWTClaimValidationFailed || error instanceof errors.JWTExpired)
      return { kind: "bad claims", error: unauthorized(`This token is not valid: ${error.message}.`) };
    return { kind: "bad signature", error: unauthorized("Authentication failed.") };
  }
}

function readId(claims: JWTPayload, name: "sub" | "session_id"): string | null {
  const claim: unknown = claims[name];
  if (claim === undefined || claim === null || claim === "") return null;
  if (typeof claim === "string" && SUBJECT.test(claim)) return claim;
  throw unauthorized(`The "${name}" claim must be text of at most 256 characters.`);
}

/** An unknown grant is ignored. A denial that cannot be enforced voids the token, since ignoring it would widen it. */
function readScopes(claim: unknown, catalogue: Catalogue): string[] {
  const listed: unknown = typeof claim === "string" ? claim.split(/\s+/) : (claim ?? []);
  if (!Array.isArray(listed) || !listed.every((scope) => typeof scope === "string")) {
    throw unauthorized('The "scopes" claim must be a list of strings, or one string with spaces between them.');
  }
  return tidyScopes(listed).filter((text) => {
    const scope = parseScope(text);
    if (scope && hasEffect(scope)) return scope.denial || isKnown(catalogue, scope);
    if (text.includes("!")) throw unauthorized(`This token has a malformed denial: ${JSON.stringify(text)}.`);
    return false;
  });
}
