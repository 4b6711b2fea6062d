import { isDeepStrictEqual } from "node:util";
import type { z } from "zod";
import type { OrgChange } from "@/lib/guard/org";
import { assertRoomFor, invalid, notFound, taken } from "@/lib/platform/api-error";
import type { KnowledgeSource } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import type { Secrets } from "@/lib/platform/secrets";
import { gitHub } from "./github";
import { s3 } from "./s3";
import { Settings, type NewSource, type SourceUpdate, type SourceView } from "./schemas";
import type { Remote } from "./source";

const MAX_SOURCES = 100;

const contextOf = (orgId: string, name: string) => `knowledge-source:${orgId}:${name}`;
const settingsOf = ({ settings }: KnowledgeSource) => Settings.parse(settings);
const rootOf = ({ prefix }: z.output<typeof Settings>) => prefix.replace(/^\/+/, "").replace(/([^/])$/, "$1/");

export function managedView(source: KnowledgeSource) {
  return { ...source, settings: settingsOf(source), hasSecret: source.sealedSecret !== null };
}

export async function listSources(db: OrgReader): Promise<z.input<typeof SourceView>[]> {
  return (await db.knowledgeSource.findMany({ orderBy: { name: "asc" } })).map((source) => {
    const settings = settingsOf(source);
    const metadata =
      settings.type === "s3" ? { bucket: settings.bucket } : { repo: settings.repository, branch: settings.branch };
    return { id: source.name, name: source.name, type: settings.type, prefix: rootOf(settings), metadata };
  });
}

export async function getSource(db: OrgReader, name: string): Promise<KnowledgeSource> {
  const source = await db.knowledgeSource.findFirst({ where: { name } });
  if (!source) throw notFound("Source");
  return source;
}

export async function openSource(
  platform: Platform,
  db: OrgReader,
  name: string,
): Promise<Remote & { confine(path: string): string }> {
  const source = await getSource(db, name);
  const settings = settingsOf(source);
  const secret =
    source.sealedSecret === null
      ? undefined
      : platform.secrets.open(source.sealedSecret, contextOf(source.orgId, name));
  const remote = settings.type === "s3" ? s3(platform.outbound, settings, secret) : gitHub(platform, settings, secret);
  const root = rootOf(settings);
  /** A path may be whole, or start from the source's prefix. A URL would resolve its dots, and so leave the prefix. */
  function confine(path: string): string {
    if (/(^|[/\\])\.\.?([/\\]|$)/.test(path)) throw invalid("path", "must not have . or .. as a part");
    const relative = path.replace(/^\/+/, "");
    return relative.startsWith(root) ? relative : root + relative;
  }
  return {
    confine,
    list: (prefix, deep) => remote.list(confine(prefix), deep),
    read: (key, limits) => remote.read(confine(key), limits),
  };
}

async function save(
  org: OrgChange,
  action: string,
  name: string,
  settings: z.output<typeof Settings>,
  sealedSecret: string | null,
) {
  if (settings.type === "s3" && Boolean(settings.accessKeyId) !== (sealedSecret !== null))
    throw invalid("secret", "and settings.accessKeyId must be given together");
  const { type, prefix } = settings;
  await org.audit(action, name, { type, prefix, place: type === "s3" ? settings.bucket : settings.repository });
  const data = { settings, sealedSecret };
  const key = { orgId: org.id, name };
  return org.db.knowledgeSource.upsert({
    where: { orgId_name: key },
    create: { ...key, ...data, createdAt: org.now },
    update: data,
  });
}

export async function createSource(
  org: OrgChange,
  secrets: Secrets,
  { name, settings, secret }: z.output<typeof NewSource>,
) {
  if (await org.db.knowledgeSource.count({ where: { name } }))
    throw taken("name", `a source named "${name}" already exists`);
  assertRoomFor("sources", await org.db.knowledgeSource.count(), MAX_SOURCES);
  return save(
    org,
    "knowledge_source.created",
    name,
    settings,
    secret ? secrets.seal(secret, contextOf(org.id, name)) : null,
  );
}

export async function updateSource(
  org: OrgChange,
  secrets: Secrets,
  name: string,
  { settings, secret }: z.output<typeof SourceUpdate>,
) {
  const source = await getSource(org.db, name);
  const addressOf = ({ type, endpoint }: z.output<typeof Settings>) => [type, endpoint ?? null];
  // Otherwise whoever may edit a source could have its secret sent to an address of their own.
  if (
    secret === undefined &&
    source.sealedSecret !== null &&
    !isDeepStrictEqual(addressOf(settings), addressOf(settingsOf(source)))
  )
    throw invalid("secret", "must be given again when the type or the endpoint changes, or be null");
  const sealed = secret === undefined ? source.sealedSecret : secret && secrets.seal(secret, contextOf(org.id, name));
  return save(org, "knowledge_source.updated", name, settings, sealed);
}
