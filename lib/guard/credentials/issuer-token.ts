import { errors, jwtVerify, type JWTPayload } from "jose";
import { ApiError, unauthorized } from "@/lib/platform/api-error";
import { SECOND, type Clock } from "@/lib/platform/clock";
import type { Issuer } from "@/lib/platform/generated/client";
import { bindToOrg } from "@/lib/platform/org-data";
import { decide } from "@/lib/scopes/decide";
import { hasEffect, parseScope } from "@/lib/scopes/grammar";
import { compileLayer, type Authority } from "@/lib/scopes/layer";
import { need } from "@/lib/scopes/need";
import { isKnown, tidyScopes, type Catalogue } from "@/lib/scopes/validate";
import { loadCatalogue } from "../org-catalogue";
import type { Credential } from "./credential";
import { JWKS_MAX_AGE, type IssuerKeys } from "./issuer-keys";
import type { Principal } from "./principal";

const AGENTOS_ADMIN = need("agent_os:admin");
/** For `nbf` only: expiry is checked again, exactly, on every request. */
const CLOCK_TOLERANCE_SECONDS = 30;
/** Subjects end up in logs and, as end users, in the database. */
const SUBJECT = /^[^\p{Cc}\p{Cs}]{0,256}$/u;

export function issuerTokenCredential(token: string, audiences: string[], keys: IssuerKeys, clock: Clock): Credential {
  const where = { audience: { in: audiences } };
  return {
    maxAge: JWKS_MAX_AGE,

    async locate(db) {
      const issuers = await db.issuer.findMany({ where, select: { orgId: true }, take: 2 });
      if (issuers.length > 1) throw unauthorized("This token names the audiences of several trusted issuers.");
      return issuers[0]?.orgId;
    },

    async load(db, orgId) {
      const org = bindToOrg(db, orgId);
      const issuer = await org.issuer.findFirst({ where });
      if (!issuer) return undefined;
      const claims = await verifyClaims(token, issuer, keys, clock);
      const subject = readId(claims, "sub");
      const scopes = readScopes(claims.scopes, await loadCatalogue(org));
      return issuerPrincipal(issuer, scopes, {
        subject,
        sessionId: readId(claims, "session_id"),
        endsAt: (claims.exp ?? 0) * SECOND,
      });
    },
  };
}

export function issuerPrincipal(
  { id, orgId, name, ceiling, isolateUsers }: Issuer,
  scopes: readonly string[],
  claims: { subject: string | null; sessionId: string | null; endsAt: number },
): Principal {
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
    isolated: isolateUsers && !decide(authority, AGENTOS_ADMIN).allowed,
  };
}

async function verifyClaims(token: string, issuer: Issuer, keys: IssuerKeys, clock: Clock): Promise<JWTPayload> {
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
    return payload;
  } catch (error) {
    if (error instanceof ApiError) throw error;
    // Claims are checked after the signature, so only the issuer's own tokens learn the detail.
    const aboutClaims = error instanceof errors.JWTClaimValidationFailed || error instanceof errors.JWTExpired;
    throw unauthorized(aboutClaims ? `This token is not valid: ${error.message}.` : "Authentication failed.");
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
