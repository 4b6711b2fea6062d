import { v7 as uuid } from "uuid";
import type { z } from "zod";
import { importIssuerKey, issuerKeyContext } from "@/lib/guard/credentials/issuer-keys";
import { withPeopleOf } from "@/lib/guard/credentials/people";
import { assertMayGrant } from "@/lib/guard/granting";
import type { OrgChange } from "@/lib/guard/org";
import { containing, pageArgs, toPage, type PageQuery } from "@/lib/http/paging";
import { assertRoomFor, invalid, notFound, taken } from "@/lib/platform/api-error";
import { given, isUniqueViolation } from "@/lib/platform/database";
import type { Issuer, JwtAlgorithm } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { sha256, type Secrets } from "@/lib/platform/secrets";
import { errorMessage } from "@/lib/platform/startup-error";
import { proposed } from "@/lib/scopes/layer";
import { assertValidScopes } from "../scopes/scope-list";
import { assertKeepsOwnLimits, assertMayChooseSigner, changesSigner } from "./own-limits";
import type { IssuerPatch, NewIssuer } from "./schemas";
import { poolForNewIssuer } from "./user-pool";

const MAX_ISSUERS = 100;
const DEFAULTS = { issuer: null, key: null, jwksUrl: null, ceiling: ["agent_os:admin"], isolateUsers: true };

type Draft = Omit<Issuer, "orgId" | "createdAt" | "sealedKey" | "audienceSince" | "signerSince"> & {
  key: string | null;
};

export async function listIssuers(db: OrgReader, query: PageQuery) {
  const where = query.q ? { OR: [{ name: containing(query.q) }, { audience: containing(query.q) }] } : {};
  return toPage(await db.issuer.findMany(pageArgs(query, "asc", where)), query.limit, (row) => row);
}

export async function getIssuer(db: OrgReader, id: string): Promise<Issuer> {
  const issuer = await db.issuer.findFirst({ where: { id } });
  if (!issuer) throw notFound("Issuer");
  return issuer;
}

export async function createIssuer(org: OrgChange, secrets: Secrets, body: z.infer<typeof NewIssuer>): Promise<Issuer> {
  assertMayChooseSigner(org.caller);
  assertRoomFor("issuers", await org.db.issuer.count(), MAX_ISSUERS);
  const userPool = body.userPool ?? (await poolForNewIssuer(org.db, body.name));
  return save(org, secrets, "issuer.created", {
    ...DEFAULTS,
    ...body,
    userPool,
    id: uuid(),
    personIds: await withPeopleOf(org),
  });
}

export async function updateIssuer(
  org: OrgChange,
  secrets: Secrets,
  id: string,
  patch: z.infer<typeof IssuerPatch>,
): Promise<Issuer> {
  const before = await getIssuer(org.db, id);
  assertKeepsOwnLimits(org.caller, before, patch);
  await restartSeniority(org, before, patch);
  const { name, algorithm, audience, issuer, ceiling, isolateUsers, userPool, sealedKey, jwksUrl, personIds } = before;
  // Giving one source of keys replaces the other.
  const source =
    (patch.key ?? patch.jwksUrl)
      ? { key: null, jwksUrl: null }
      : { key: sealedKey && secrets.open(sealedKey, issuerKeyContext(id)), jwksUrl };
  return save(org, secrets, "issuer.updated", {
    id,
    name,
    algorithm,
    audience,
    issuer,
    ceiling,
    isolateUsers,
    userPool,
    personIds: changesSigner(before, patch) ? await withPeopleOf(org, personIds) : personIds,
    ...source,
    ...given(patch),
  });
}

/** Otherwise an org could point an old issuer at another org's tokens, and count as having trusted them first. */
async function restartSeniority({ db }: OrgChange, before: Issuer, patch: z.infer<typeof IssuerPatch>): Promise<void> {
  if (!changesSigner(before, patch)) return;
  // This is the clock that sets both times for a new issuer.
  const now = new Date();
  const keepsAudience = patch.audience === undefined || patch.audience === before.audience;
  const audienceSince = keepsAudience ? before.audienceSince : now;
  await db.issuer.update({ where: { id: before.id }, data: { audienceSince, signerSince: now } });
}

export async function deleteIssuer(org: OrgChange, id: string): Promise<void> {
  const { name, audience } = await getIssuer(org.db, id);
  await org.db.issuer.delete({ where: { id } });
  await org.audit("issuer.deleted", name, { id, audience });
}

/** Whoever picks an issuer's key can mint its tokens, so every edit grants the whole ceiling, not only what it adds. */
async function save(
  org: OrgChange,
  secrets: Secrets,
  action: string,
  { key, personIds, ...fields }: Draft,
): Promise<Issuer> {
  const { id, name, audience, algorithm, ceiling } = fields;
  assertOneKeySource(algorithm, key, fields.jwksUrl);
  await assertValidScopes(org.db, "ceiling", ceiling);
  assertMayGrant(org.caller, proposed(ceiling));
  if (await org.db.issuer.findFirst({ where: { name, id: { not: id } } }))
    throw taken("name", `an issuer named "${name}" already exists`);

  const data = {
    ...fields,
    personIds,
    orgId: org.id,
    sealedKey: key === null ? null : secrets.seal(key, issuerKeyContext(id)),
  };
  const saved = await org.db.issuer.upsert({ where: { id }, create: data, update: data }).catch((error: unknown) => {
    throw isUniqueViolation(error) ? taken("audience", `"${audience}" is already in use on this server`) : error;
  });
  // A digest shows when a public key was swapped. That of a shared secret would let readers of the log guess at it.
  await org.audit(action, name, {
    ...fields,
    keyDigest: key && algorithm !== "HS256" ? sha256(key).slice(0, 16) : null,
  });
  return saved;
}

function assertOneKeySource(algorithm: JwtAlgorithm, key: string | null, jwksUrl: string | null): void {
  if ((key === null) === (jwksUrl === null)) throw invalid("key", "give either key or jwksUrl");
  if (key === null) {
    if (algorithm === "HS256") throw invalid("jwksUrl", "cannot be used with HS256, whose key is a secret");
    return;
  }
  try {
    importIssuerKey(algorithm, key);
  } catch (error) {
    throw invalid("key", errorMessage(error));
  }
}
