import { enforceStoredCaller } from "@/lib/guard/background-work";
import { parseStoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { Services } from "@/lib/http/route";
import { ApiError } from "@/lib/platform/api-error";
import type { Content } from "@/lib/platform/generated/client";
import type { JobKind } from "@/lib/platform/jobs";
import { orgData } from "@/lib/platform/org-access";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import { toStorable } from "@/lib/platform/storable";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { need } from "@/lib/scopes/need";
import { completeContent } from "./complete-content";
import { filesOf, type File } from "./files";
import { stemmersOf, type Language } from "./languages";
import { MAX_CHUNKS, READERS, Unreadable } from "./reading/formats";
import { withReader, type Reader } from "./reading/readers";
import { readingSpecOf } from "./reading-spec";

const WRITE = need("knowledge:write");
const MAX_NAMED_SKIPS = 5;

/** The content was deleted, or is being read anew. */
class Superseded extends Error {}

/** A chunk's stems in its languages other than English, each after its `stemPrefix`. */
const OTHER_STEMS = `coalesce((
  SELECT string_agg(
    regexp_replace(to_tsvector(oid::regconfig, chunk.spelled)::text, '''([^'']+)''', '''' || cfgname || ':\\1''', 'g'), ' ')
  FROM ${stemmersOf("chunk.languages")} AND chunk.spelled <> ''), '')::tsvector`;

const STORE = `
  WITH content AS (
    UPDATE contents SET progress = $3, status_message = $4 WHERE id = $1 AND revision = $2 RETURNING id, org_id, revision)
  INSERT INTO chunks (content_id, org_id, revision, position, text, place, words)
  SELECT id, org_id, revision, $5 + chunk.n - 1, chunk.text, chunk.place || $6,
    to_tsvector('english', chunk.words) || ${OTHER_STEMS}
  FROM content, ROWS FROM (json_to_recordset($7) AS (text text, place jsonb, words text, languages text[], spelled text))
    WITH ORDINALITY AS chunk(text, place, words, languages, spelled, n)`;

/** An index keeps new entries in a list that every search reads through, until this sorts them in. */
const TIDY = "SELECT gin_clean_pending_list('chunks_words_idx')";

const isForTheUser = (error: unknown): error is Error =>
  error instanceof Unreadable || error instanceof OutboundError || error instanceof ApiError;

/** One attempt to read and index one content. */
class Indexing {
  readonly figures = { chunkCount: 0, size: 0, type: "folder", languages: [] as Language[] };

  constructor(
    private readonly platform: Platform,
    private readonly content: Content,
    private readonly signal: AbortSignal,
  ) {}

  /** What was left out: of a file, or of a folder's files, of which some may not have been read at all. */
  async run(): Promise<string> {
    const files = await filesOf(this.platform, this.content, this.signal);
    const skipped: string[] = [];
    const partlyRead: string[] = [];
    for (const [index, file] of files.entries()) {
      try {
        const leftOut = await withReader(this.platform, (reader) =>
          this.#index(reader, file, (share) => (index + share) / files.length),
        );
        if (file.path === undefined) return leftOut;
        if (leftOut) partlyRead.push(`${file.path}: ${leftOut}`);
      } catch (error) {
        if (file.path === undefined || !(error instanceof Unreadable)) throw error;
        skipped.push(`${file.path}: ${error.message}`);
      }
    }
    const noteOn = (some: string[], what: string) =>
      some.length > 0
        ? `${some.length} of ${files.length} files ${what}. ${some.slice(0, MAX_NAMED_SKIPS).join(" ")}`
        : "";
    const note = noteOn(skipped, "could not be read");
    if (skipped.length === files.length) throw new Unreadable(note);
    return `${note} ${noteOn(partlyRead, "were read in part")}`.trim();
  }

  async #index(reader: Reader, file: File, progressAt: (share: number) => number): Promise<string> {
    const { platform, content, figures, signal } = this;
    const { parts, ...label } = await file.open();
    let size = 0;
    for await (const bytes of parts) {
      size += bytes.length;
      await reader.ask({ kind: "part", bytes });
    }
    const read = await reader.ask({ kind: "read", label, options: readingSpecOf(content).options });
    if (figures.chunkCount + read.total > MAX_CHUNKS)
      throw new Unreadable(`It would take the folder past ${MAX_CHUNKS} chunks.`);
    figures.size = Math.min(figures.size + size, 2 ** 31 - 1);
    if (file.path === undefined) figures.type = READERS[read.reader].mediaType;

    for (let done = 0; done < read.total;) {
      signal.throwIfAborted();
      const { json, count, languages } = await reader.ask({ kind: "next" });
      figures.languages = [...new Set([...figures.languages, ...languages])].sort();
      done += count;
      const state = [
        Math.floor(99 * progressAt(done / read.total)),
        `Indexed ${figures.chunkCount + count} chunks so far.`,
      ];
      const values = [content.id, content.revision, ...state, figures.chunkCount, { file: file.path }, json];
      if ((await unconfinedDatabase(platform).pool.query(STORE, values)).rowCount === 0) throw new Superseded();
      figures.chunkCount += count;
    }
    return read.leftOut;
  }
}

/**
 * Each attempt takes a new revision of the content, so an earlier attempt that is still running can no longer write.
 */
export const indexContent: JobKind<Services> = {
  name: "index-content",
  concurrency: 2,
  async run(services, { orgId, subject: id, isLastAttempt, signal }) {
    const { platform } = services;
    const { pool } = unconfinedDatabase(platform);
    const { clock } = platform;
    const [content] = await orgData(platform, orgId).content.updateManyAndReturn({
      where: { id, orgId, status: "processing" },
      data: { revision: { increment: 1 }, progress: 0, statusMessage: "Reading." },
    });
    if (!content) return undefined;
    const { revision } = content;
    try {
      await enforceStoredCaller(services, parseStoredCaller(content.storedCaller), WRITE, "Indexing knowledge");
      const indexing = new Indexing(platform, content, signal);
      const note = await indexing.run();
      await completeContent(platform, content, { ...indexing.figures, statusMessage: toStorable(note) });
      if (indexing.figures.chunkCount > 100) await pool.query(TIDY).catch(() => undefined);
    } catch (error) {
      if (error instanceof Superseded) return undefined;
      if (signal.aborted || !(isForTheUser(error) || isLastAttempt)) throw error;
      const statusMessage = toStorable(
        isForTheUser(error) ? error.message : "Something went wrong on the server. Its log has the cause.",
      );
      await orgData(platform, orgId).content.updateMany({
        where: { id, revision },
        data: { status: "failed", statusMessage, updatedAt: new Date(clock()) },
      });
      if (!isForTheUser(error)) throw error;
    }
    await orgData(platform, orgId).$executeRaw`
      DELETE FROM chunks USING contents WHERE contents.id = ${id}::uuid AND content_id = contents.id
        AND contents.org_id = ${orgId}::uuid AND chunks.revision <= ${revision} AND chunks.revision <> searched_revision`;
    return undefined;
  },
};
