import { isDeepStrictEqual } from "node:util";
import type { z } from "zod";
import { findEmbedder, modelKey } from "@/lib/features/models/backends/embedder";
import { DB_ID } from "@/lib/features/shared/database-choice";
import { toStoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { Org, OrgWriter } from "@/lib/guard/org";
import { containing, readNumberedPage } from "@/lib/http/paging";
import { ApiError, invalid, notFound } from "@/lib/platform/api-error";
import { given, jsonColumn } from "@/lib/platform/database";
import type { Backend, Content } from "@/lib/platform/generated/client";
import { enqueue } from "@/lib/platform/jobs";
import type { Platform } from "@/lib/platform/platform";
import { totalOf } from "@/lib/platform/row-counts";
import { toStorable } from "@/lib/platform/storable";
import { indexContent } from "./indexing";
import { MAX_FILE_BYTES, MAX_FILE_MIB } from "./reading/formats";
import { describeOrigin, optionsOf, readingSpecOf, type Origin } from "./reading-spec";
import type { ContentPatch, ContentView, ListQuery, NewContent } from "./schemas";

const PART_BYTES = 512 * 1024;
const SORTS = { created_at: "id", updated_at: "updatedAt", name: "name", size: "size", status: "status" };

type Patch = z.output<typeof ContentPatch>;

/** With an embedding backend, it is complete only when vector search finds all of it too, or that has failed. */
export function statusOf(content: Content, embedder: Backend | undefined) {
  const { id, status, statusMessage, progress, chunkCount, embeddingFailure } = content;
  const embedded = embedder && content.embeddedWith === modelKey(embedder) ? content.embeddedCount : 0;
  const stored = { id, status, status_message: statusMessage, progress, embedded_count: embedded };
  if (!embedder || status !== "completed" || embedded === chunkCount) return stored;
  const sofar = `${statusMessage} Keyword search finds it. ${embedded} of ${chunkCount} chunks are embedded.`.trim();
  if (embeddingFailure !== null) return { ...stored, status_message: `${sofar} ${embeddingFailure}` };
  return {
    ...stored,
    status: "processing" as const,
    status_message: sofar,
    progress: Math.floor((100 * embedded) / chunkCount),
  };
}

export function contentView(content: Content, embedder: Backend | undefined): z.input<typeof ContentView> {
  return {
    ...content,
    ...statusOf(content, embedder),
    size: content.size === null ? null : String(content.size),
    linked_to: DB_ID,
    origin: describeOrigin(readingSpecOf(content).origin),
    metadata: content.metadata as Record<string, unknown> | null,
    chunk_count: content.chunkCount,
    created_at: content.createdAt,
    updated_at: content.updatedAt,
  };
}

export function listContents({ db }: Org, query: z.output<typeof ListQuery>) {
  const where = given({ name: query.name && containing(query.name) });
  const orderBy = [{ [SORTS[query.sort_by]]: query.sort_order }, { id: query.sort_order }];
  return readNumberedPage(query, query.name ? db.content.count({ where }) : totalOf(db, "contents"), async (window) => {
    const embedder = await findEmbedder(db);
    return (await db.content.findMany({ where, orderBy, ...window })).map((content) => contentView(content, embedder));
  });
}

export async function getContent({ db }: Org, id: string): Promise<Content> {
  const content = await db.content.findFirst({ where: { id } });
  if (!content) throw notFound("Content");
  return content;
}

function queued({ caller }: Org) {
  return {
    status: "processing" as const,
    statusMessage: "Waiting to be read.",
    progress: 0,
    storedCaller: toStoredCaller(caller),
  };
}

/** The content, its bytes and its job commit together, so what was accepted is read even if the server then dies. */
export function addContent(org: OrgWriter, form: Patch, origin: Origin, bytes?: Uint8Array): Promise<Content> {
  const opening = () =>
    Buffer.from(bytes?.subarray(0, 400) ?? [])
      .toString()
      .trim()
      .replace(/\n.*/s, "")
      .slice(0, 60)
      .trim();
  const data = {
    ...queued(org),
    ...given({ description: form.description, metadata: jsonColumn(form.metadata), size: bytes?.length }),
    orgId: org.id,
    name: form.name ?? toStorable((describeOrigin(origin) ?? opening()).slice(0, 255) || "Untitled"),
    recipe: { origin, options: optionsOf(form) } as object,
    createdAt: org.now,
    updatedAt: org.now,
  };
  return org.transaction(async (tx) => {
    const content = await tx.db.content.create({ data });
    for (let position = 0; bytes && position * PART_BYTES < bytes.length; position++) {
      const part = bytes.subarray(position * PART_BYTES, (position + 1) * PART_BYTES);
      await tx.db.$executeRaw`
        INSERT INTO content_parts SELECT id, ${position}::int, ${part}::bytea FROM contents
        WHERE id = ${content.id}::uuid AND org_id = ${org.id}::uuid`;
    }
    await enqueue(tx, indexContent, content.id);
    return content;
  });
}

export async function upload(platform: Platform, org: OrgWriter, form: z.output<typeof NewContent>): Promise<Content> {
  const { url, text_content: text, file: [file] = [] } = form;
  if ([url, text, file].filter((one) => one !== undefined).length !== 1)
    throw invalid("file", "give exactly one of file, text_content and url");
  if (url !== undefined) {
    await platform.outbound.assertCallable("url", url);
    return addContent(org, form, { kind: "url", url });
  }
  const { bytes, ...label } = file ?? { name: "", mediaType: "text/plain", bytes: Buffer.from(text ?? "") };
  if (bytes.length === 0) throw invalid(file ? "file" : "text_content", "is empty");
  if (bytes.length > MAX_FILE_BYTES)
    throw new ApiError("payload_too_large", `The file is over the limit of ${MAX_FILE_MIB} MiB.`);
  return addContent(org, form, { kind: "upload", ...label }, bytes);
}

/** It is read again if the patch changes how it is read, or with `reread`. */
export async function updateContent(
  org: OrgWriter,
  id: string,
  patch: Patch,
  { reread = false } = {},
): Promise<Content> {
  const before = readingSpecOf(await getContent(org, id));
  const recipe = { origin: before.origin, options: optionsOf(patch, before.options) } as object;
  const isReread = reread || !isDeepStrictEqual(recipe, before);
  const data = {
    ...given({ name: patch.name, description: patch.description, metadata: jsonColumn(patch.metadata) }),
    ...(isReread && { ...queued(org), recipe, revision: { increment: 1 } }),
    updatedAt: org.now,
  };
  return org.transaction(async (tx) => {
    const [content] = await tx.db.content.updateManyAndReturn({ where: { id }, data });
    if (!content) throw notFound("Content");
    if (isReread) await enqueue(tx, indexContent, id);
    return content;
  });
}

/** A few at a time, since each may have a great many chunks. What is added meanwhile stays. */
export async function deleteAllContents({ db }: OrgWriter): Promise<void> {
  const last = await db.content.findFirst({ orderBy: { id: "desc" }, select: { id: true } });
  while (last && (await db.content.deleteMany({ where: { id: { lte: last.id } }, limit: 20 })).count > 0);
}
