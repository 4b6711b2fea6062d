import { v7 as uuid } from "uuid";
import type { z } from "zod";
import { importIssuerKey, issuerKeyContext } from "@/lib/guard/credentials/issuer-keys";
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
import type { IssuerPatch, NewIssuer } from "./schemas";

const MAX_ISSUERS = 100;
const DEFAULTS = { issuer: null, key: null, jwksUrl: null, ceiling: ["agent_os:admin"], isolateUsers: true };

type Draft = Omit<Issuer, "orgId" | "createdAt" | "sealedKey"> & { key: string | null };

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
  assertRoomFor("issuers", await org.db.issuer.count(), MAX_ISSUERS);
  return save(org, secrets, "issuer.created", { ...DEFAULTS, ...body, id: uuid() });
}

export async function updateIssuer(
  org: OrgChange,
  secrets: Secrets,
  id: string,
  patch: z.infer<typeof IssuerPatch>,
): Promise<Issuer> {
  const { name, algorithm, audience, issuer, ceiling, isolateUsers, sealedKey, jwksUrl } = await getIssuer(org.db, id);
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
    ...source,
    ...given(patch),
  });
}

export async function deleteIssuer(org: OrgChange, id: string): Promise<void> {
  const { name, audience } = await getIssuer(org.db, id);
  await org.db.issuer.delete({ where: { id } });
  await org.audit("issuer.deleted", name, { id, audience });
}

/** Whoever picks an issuer's key can mint its tokens, so every edit grants the whole ceiling, not only what it adds. */
async function save(org: OrgChange, secrets: Secrets, action: string, { key, ...fields }: Draft): Promise<Issuer> {
  const { id, name, audience, algorithm, ceiling } = fields;
  assertOneKeySource(algorithm, key, fields.jwksUrl);
  await assertValidScopes(org.db, "ceiling", ceiling);
  assertMayGrant(org.caller, proposed(ceiling));
  if (await org.db.issuer.findFirst({ where: { name, id: { not: id } } }))
    throw taken("name", `an issuer named "${name}" already exists`);

  const data = { ...fields, orgId: org.id, sealedKey: key === null ? null : secrets.seal(key, issuerKeyContext(id)) };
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
