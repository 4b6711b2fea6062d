// A token can name several audiences, and different orgs may trust them. A provider's keys are public, so another org
// can even accept the same signature. The token belongs to the org that trusted it first, where that is certain.
import type { JWTPayload } from "jose";
import { unauthorized, type ApiError } from "@/lib/platform/api-error";
import type { Issuer } from "@/lib/platform/generated/client";

/** What an issuer makes of a token. A refusal of its claims means that the issuer's keys did sign it. */
export type Verdict =
  | { readonly kind: "accepted"; readonly claims: JWTPayload }
  | { readonly kind: "bad claims" | "unavailable" | "bad signature"; readonly error: ApiError };

/** The claims that bear on the choice. They have not been verified. */
interface Addressed {
  readonly audiences: readonly string[];
  readonly iss: unknown;
}

/** From the refusal that tells the token's holder most. */
const REFUSALS = ["bad claims", "unavailable", "bad signature"];

const originOf = (url: unknown) => (typeof url === "string" && URL.canParse(url) ? new URL(url).origin : undefined);

const takesIss = ({ issuer }: Issuer, { iss }: Addressed) => issuer === null || issuer === iss;

/** Whether `earlier` cannot have taken up the token's keys after `later` was set up, by an edit or through its JWKS. */
function hadTheKeysFirst(earlier: Issuer, later: Issuer, { iss }: Addressed): boolean {
  if (earlier.signerSince > later.audienceSince) return false;
  if (earlier.jwksUrl === null || earlier.jwksUrl === later.jwksUrl) return true;
  return originOf(earlier.jwksUrl) === originOf(iss);
}

const isNamedBefore = (one: Issuer, other: Issuer, { audiences }: Addressed) =>
  audiences.indexOf(one.audience) < audiences.indexOf(other.audience);

/** For an issuer whose keys cannot be fetched. Another org's broken JWKS must not hold up a token that is plainly not its. */
function mayHaveSigned(unavailable: Issuer, accepting: Issuer, token: Addressed): boolean {
  if (!takesIss(unavailable, token)) return false;
  if (unavailable.orgId === accepting.orgId) return true;
  const hasKeysOfIss = ({ jwksUrl }: Issuer) => jwksUrl !== null && originOf(jwksUrl) === originOf(token.iss);
  if (hasKeysOfIss(unavailable)) return true;
  if (hasKeysOfIss(accepting)) return false;
  const onlyAcceptingNamesIss = accepting.issuer !== null && unavailable.issuer === null;
  return !(onlyAcceptingNamesIss && isNamedBefore(accepting, unavailable, token));
}

/** Whether `earlier` gets a token that `later` accepts too. */
function prevails(earlier: Issuer, later: Issuer, token: Addressed): boolean {
  return isNamedBefore(earlier, later, token) || hadTheKeysFirst(earlier, later, token);
}

/**
 * Picks among the issuers of a token's audiences. It asks a later issuer only if the answer matters, so that a slow one
 * holds nobody else up.
 */
export async function chooseIssuer(
  issuers: readonly Issuer[],
  token: Addressed,
  judge: (issuer: Issuer) => Promise<Verdict>,
): Promise<Issuer> {
  const oldestFirst = issuers.toSorted((one, other) => one.audienceSince.getTime() - other.audienceSince.getTime());
  const refusals: { issuer: Issuer; kind: string; error: ApiError }[] = [];
  for (const [at, issuer] of oldestFirst.entries()) {
    const verdict = await judge(issuer);
    if (verdict.kind !== "accepted") {
      refusals.push({ issuer, ...verdict });
      continue;
    }
    // An outage of an earlier issuer's keys must not hand its tokens to a later one.
    const unanswered = refusals.find((one) => one.kind === "unavailable" && mayHaveSigned(one.issuer, issuer, token));
    if (unanswered) throw unanswered.error;
    for (const later of oldestFirst.slice(at + 1)) await assertNoRival(issuer, later, token, judge);
    return issuer;
  }
  const [clearest] = refusals.toSorted((one, other) => REFUSALS.indexOf(one.kind) - REFUSALS.indexOf(other.kind));
  throw clearest?.error ?? unauthorized("Authentication failed.");
}

async function assertNoRival(
  chosen: Issuer,
  later: Issuer,
  token: Addressed,
  judge: (issuer: Issuer) => Promise<Verdict>,
): Promise<void> {
  const isSameOrg = chosen.orgId === later.orgId;
  if (!isSameOrg && prevails(chosen, later, token)) return;
  if ((await judge(later)).kind !== "accepted") return;
  const remedy = isSameOrg ? "" : " Name your organization with X-Tenant-ID.";
  throw unauthorized(`This token names the audiences of several trusted issuers.${remedy}`);
}
