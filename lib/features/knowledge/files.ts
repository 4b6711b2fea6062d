import { MINUTE } from "@/lib/platform/clock";
import type { Content } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";
import { errorMessage } from "@/lib/platform/startup-error";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { VERSION } from "@/lib/platform/version";
import { MAX_FILE_BYTES, readerByName, Unreadable, type Label } from "./reading/formats";
import { readingSpecOf } from "./reading-spec";
import { openSource } from "./sources/sources";

const MAX_FILES_IN_FOLDER = 1000;
const DOWNLOAD = { timeoutMs: 5 * MINUTE, maxBytes: MAX_FILE_BYTES };

/** One of the files that a content is made of. Only a folder has several, and each then has a `path`. */
export interface File {
  readonly path?: string;
  open(): Promise<Label & { readonly parts: AsyncIterable<Uint8Array> | Uint8Array[] }>;
}

async function* storedParts(platform: Platform, id: string): AsyncIterable<Uint8Array> {
  const { pool } = unconfinedDatabase(platform);
  for (let position = 0; ; position++) {
    const [part] = (
      await pool.query<{ bytes: Buffer }>("SELECT bytes FROM content_parts WHERE content_id = $1 AND position = $2", [
        id,
        position,
      ])
    ).rows;
    if (!part) return;
    yield part.bytes;
  }
}

async function* received(body: Response["body"]): AsyncIterable<Uint8Array> {
  try {
    yield* (body ?? []) as AsyncIterable<Uint8Array>;
  } catch (error) {
    throw new Unreadable(`The download broke off: ${errorMessage(error)}`);
  }
}

async function download({ outbound }: Platform, url: string, signal: AbortSignal) {
  const response = await outbound.fetch(url, { headers: { "user-agent": `Ambit/${VERSION}` }, signal }, DOWNLOAD);
  const { host, pathname } = new URL(url);
  if (response.ok)
    return { name: pathname, mediaType: response.headers.get("content-type") ?? "", parts: received(response.body) };
  await response.body?.cancel();
  throw new Unreadable(`${host} answered HTTP ${response.status}.`);
}

export async function filesOf(platform: Platform, content: Content, signal: AbortSignal): Promise<File[]> {
  const { origin } = readingSpecOf(content);
  if (origin.kind === "upload")
    return [{ open: () => Promise.resolve({ ...origin, parts: storedParts(platform, content.id) }) }];
  if (origin.kind === "url") return [{ open: () => download(platform, origin.url, signal) }];

  const source = await openSource(platform, orgData(platform, content.orgId), origin.source);
  const opener = (name: string) => async () => ({
    name,
    mediaType: "",
    parts: received(await source.read(name, DOWNLOAD)),
  });
  const path = source.confine(origin.path);
  if (path !== "" && !path.endsWith("/")) return [{ open: opener(path) }];
  const keys = (await source.list(path, true)).files.map(({ key }) => key).filter(readerByName);
  if (keys.length === 0) throw new Unreadable("The folder has no file of a type that Ambit reads.");
  if (keys.length > MAX_FILES_IN_FOLDER)
    throw new Unreadable(`The folder has more than ${MAX_FILES_IN_FOLDER} files. Add its subfolders one by one.`);
  return keys.map((key) => ({ path: key, open: opener(key) }));
}
