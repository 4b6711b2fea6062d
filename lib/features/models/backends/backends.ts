import type { z } from "zod";
import { EpochCache } from "@/lib/guard/epoch-cache";
import type { OrgChange } from "@/lib/guard/org";
import { assertRoomFor, invalid, notFound, taken } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { Backend } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { OrgReader } from "@/lib/platform/org-data";
import { perReplica, type Platform } from "@/lib/platform/platform";
import type { Secrets } from "@/lib/platform/secrets";
import { embedWhatIsMissing } from "./embedder";
import type { BackendPatch, NewBackend } from "./schemas";

const MAX_BACKENDS = 200;

const KINDS = { "open-ai": "openai", "open-ai-responses": "responses", claude: "claude", google: "google" } as const;
const contextOf = (orgId: string, name: string) => `backend:${orgId}:${name}`;

export function apiKeyOf(secrets: Secrets, { orgId, name, sealedApiKey }: Backend): string | undefined {
  return sealedApiKey === null ? undefined : secrets.open(sealedApiKey, contextOf(orgId, name));
}

export function listBackends(db: OrgReader): Promise<Backend[]> {
  return db.backend.findMany({ orderBy: [{ createdAt: "asc" }, { name: "asc" }] });
}

const cache = perReplica(() => new EpochCache<Backend[]>(2000));

export function backendsOf(platform: Platform, orgId: string, epoch: string): Promise<Backend[]> {
  return cache(platform).get(orgId, epoch, () => listBackends(orgData(platform, orgId)));
}

/**
 * Returns the backend called `name`, or the default one, or else a sentence that says what to configure. The console
 * turns its words "under Backends" into a link.
 */
export function chooseBackend(backends: readonly Backend[], name: string | null): Backend | string {
  const chatting = backends.filter(({ capabilities }) => capabilities.includes("chat"));
  const chosen =
    name === null
      ? (chatting.find(({ isDefault }) => isDefault) ?? chatting[0])
      : chatting.find((one) => one.name === name);
  const missing = name === null ? "No model backend is configured" : `There is no chat backend named "${name}"`;
  return chosen ?? `${missing}. Add one under Backends in the console, or with POST /admin/llm.`;
}

export async function getBackend(db: OrgReader, name: string): Promise<Backend> {
  const backend = await db.backend.findFirst({ where: { name } });
  if (!backend) throw notFound("Backend");
  return backend;
}

async function record(org: OrgChange, action: string, backend: Backend): Promise<Backend> {
  const { name, kind, url, model, isDefault } = backend;
  if (isDefault)
    await org.db.backend.updateMany({ where: { isDefault, name: { not: name } }, data: { isDefault: false } });
  await embedWhatIsMissing(org);
  await org.audit(action, name, { kind, origin: new URL(url).origin, model, isDefault });
  return backend;
}

function sealKey(org: OrgChange, secrets: Secrets, name: string, key: string | null | undefined) {
  return key ? secrets.seal(key, contextOf(org.id, name)) : null;
}

export async function createBackend(
  org: OrgChange,
  secrets: Secrets,
  body: z.output<typeof NewBackend>,
): Promise<Backend> {
  const {
    name,
    url,
    model,
    is_default: isDefault = false,
    capabilities = ["chat"],
    context_window: contextWindow = null,
  } = body;
  if (await org.db.backend.count({ where: { name } })) throw taken("name", `a backend named "${name}" already exists`);
  assertRoomFor("backends", await org.db.backend.count(), MAX_BACKENDS);
  const sealedApiKey = sealKey(org, secrets, name, body.api_key);
  const settings = { kind: KINDS[body.kind], url, model, isDefault, capabilities, contextWindow };
  const data = { orgId: org.id, name, ...settings, sealedApiKey };
  return record(org, "backend.created", await org.db.backend.create({ data }));
}

export async function updateBackend(
  org: OrgChange,
  secrets: Secrets,
  name: string,
  patch: z.output<typeof BackendPatch>,
): Promise<Backend> {
  const { kind, url, model, capabilities, is_default: isDefault, api_key: key, context_window: contextWindow } = patch;
  const current = await getBackend(org.db, name);
  // Otherwise whoever may edit a backend could have its key sent to an address of their own.
  if (url !== undefined && url !== current.url && key === undefined && current.sealedApiKey !== null) {
    throw invalid("api_key", "must be given again when the URL changes, or be null");
  }
  const sealedApiKey = key === undefined ? key : sealKey(org, secrets, name, key);
  const data = given({ kind: kind && KINDS[kind], url, model, capabilities, isDefault, contextWindow, sealedApiKey });
  return record(
    org,
    "backend.updated",
    await org.db.backend.update({ where: { orgId_name: { orgId: org.id, name } }, data }),
  );
}

export async function deleteBackend(org: OrgChange, name: string): Promise<void> {
  await getBackend(org.db, name);
  await org.db.backend.deleteMany({ where: { name } });
  await embedWhatIsMissing(org);
  await org.audit("backend.deleted", name);
}
