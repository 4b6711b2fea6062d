import { z } from "zod";
import { backendsOf } from "@/lib/features/models/backends/backends";
import { findEmbedder } from "@/lib/features/models/backends/embedder";
import type { Org } from "@/lib/guard/org";
import { needs } from "@/lib/http/access";
import { idOf } from "@/lib/http/fields";
import { numberedPageOf, pageOfArray } from "@/lib/http/paging";
import { route, writeRoute } from "@/lib/http/route";
import { invalid, notFound } from "@/lib/platform/api-error";
import type { Content } from "@/lib/platform/generated/client";
import { isUuid } from "@/lib/scopes/grammar";
import { describeKnowledge } from "./config";
import {
  addContent,
  contentView,
  deleteAllContents,
  getContent,
  listContents,
  statusOf,
  updateContent,
  upload,
} from "./contents";
import { findHighlights } from "./highlights";
import { MAX_FILE_MIB } from "./reading/formats";
import { describeOrigin, readingSpecOf } from "./reading-spec";
import {
  ConfigView,
  ContentPatch,
  ContentView,
  type HitView,
  KnowledgeQuery,
  ListQuery,
  NewContent,
  RemoteContent,
  SearchInput,
  SearchView,
  StatusView,
} from "./schemas";
import { findMatches, withTexts, type Hit } from "./search";
import { openSource } from "./sources/sources";

const [read, write, remove] = [needs("knowledge:read"), needs("knowledge:write"), needs("knowledge:delete")];
const one = { params: idOf("Content"), query: KnowledgeQuery };
const adding = { access: write, query: KnowledgeQuery, takesForms: true, status: 202, response: ContentView } as const;

const view = async ({ db }: Org, content: Content) => contentView(content, await findEmbedder(db));

function hitView(hit: Hit): z.input<typeof HitView> {
  const { contentId, position, text, name, metadata, place, score } = hit;
  return {
    id: `${contentId}:${position}`,
    content: text,
    name,
    meta_data: { ...(metadata as object | null), ...place, chunk: position + 1 },
    reranking_score: score,
    content_id: contentId,
    content_origin: describeOrigin(readingSpecOf(hit).origin),
    size: Buffer.byteLength(text),
  };
}

export const knowledgeRoutes = [
  writeRoute({
    id: "POST /knowledge/content",
    errorFormat: "agentos",
    summary: "Add a file, a text or a URL. A job reads it, and its status tells how far that is",
    ...adding,
    body: NewContent,
    maxBodyMiB: 10,
    maxUploadMiB: MAX_FILE_MIB + 1,
    idempotent: true,
    handle: async ({ org, platform, body }) => view(org, await upload(platform, org, body)),
  }),
  writeRoute({
    id: "POST /knowledge/remote-content",
    errorFormat: "agentos",
    summary: "Add a file or a folder of a remote source",
    ...adding,
    body: RemoteContent,
    idempotent: true,
    async handle({ org, platform, body }) {
      const { config_id: source, path } = body;
      if (!(await org.db.knowledgeSource.count({ where: { name: source } })))
        throw invalid(
          "config_id",
          "names no source. Add one under Knowledge in the console, or with POST /v1/knowledge-sources",
        );
      (await openSource(platform, org.db, source)).confine(path);
      return view(org, await addContent(org, body, { kind: "source", source, path }));
    },
  }),
  route({
    id: "GET /knowledge/content",
    errorFormat: "agentos",
    summary: "List what the knowledge base holds",
    access: read,
    query: ListQuery,
    response: numberedPageOf(ContentView),
    handle: ({ org, query }) => listContents(org, query),
  }),
  route({
    id: "GET /knowledge/content/:id",
    errorFormat: "agentos",
    summary: "Get a content",
    access: read,
    ...one,
    response: ContentView,
    handle: async ({ org, params }) => view(org, await getContent(org, params.id)),
  }),
  route({
    id: "GET /knowledge/content/:id/status",
    errorFormat: "agentos",
    summary: "Get how far a content has been read, or why it failed. One that does not exist has failed",
    access: read,
    params: z.object({ id: z.string() }),
    query: KnowledgeQuery,
    response: StatusView,
    async handle({ org, params: { id } }) {
      const content = isUuid(id) ? await org.db.content.findFirst({ where: { id } }) : null;
      if (content) return statusOf(content, await findEmbedder(org.db));
      return { id, status: "failed" as const, status_message: "Content not found", progress: 0 };
    },
  }),
  writeRoute({
    id: "PATCH /knowledge/content/:id",
    errorFormat: "agentos",
    summary: "Edit a content. A new reader, encoding, language or chunking has it read again",
    access: write,
    ...one,
    body: ContentPatch,
    takesForms: true,
    response: ContentView,
    handle: async ({ org, params, body }) => view(org, await updateContent(org, params.id, body)),
  }),
  writeRoute({
    id: "POST /knowledge/content/:id/refresh",
    errorFormat: "agentos",
    summary: "Read a content again from where it came. What was indexed is searched until that has succeeded",
    access: write,
    ...one,
    status: 202,
    response: ContentView,
    idempotent: true,
    handle: async ({ org, params }) => view(org, await updateContent(org, params.id, {}, { reread: true })),
  }),
  writeRoute({
    id: "DELETE /knowledge/content/:id",
    errorFormat: "agentos",
    summary: "Delete a content",
    access: remove,
    ...one,
    response: z.object({ id: z.string() }),
    async handle({ org, params }) {
      const { count } = await org.db.content.deleteMany({ where: params });
      if (count === 0) throw notFound("Content");
      return params;
    },
  }),
  writeRoute({
    id: "DELETE /knowledge/content",
    errorFormat: "agentos",
    summary: "Delete everything in the knowledge base",
    access: remove,
    query: KnowledgeQuery,
    response: z.literal("success"),
    async handle({ org, request }) {
      // The router ignores a trailing slash. Here it means that a script left the id empty, and that must not delete
      // everything.
      if (request.path.endsWith("/")) throw notFound("Content");
      await deleteAllContents(org);
      return "success" as const;
    },
  }),
  route({
    id: "POST /knowledge/search",
    errorFormat: "agentos",
    summary: "Search the knowledge base by keyword, by vector or by both",
    access: read,
    body: SearchInput,
    response: SearchView,
    async handle({ org, platform, caller, body }) {
      const started = performance.now();
      const searcher = {
        orgId: org.id,
        actor: org.caller.actor,
        backends: await backendsOf(platform, org.id, caller.epoch),
      };
      const { matches, type, warning } = await findMatches(platform, searcher, {
        ...body,
        type: body.search_type,
        limit: body.max_results ?? 100,
      });
      const { data, meta } = await pageOfArray(body.meta ?? { page: 1, limit: 20 }, matches);
      const hits = await withTexts(platform, data);
      const highlights = body.highlight ? await findHighlights(platform, org.id, body.query, hits) : [];
      return {
        data: hits.map((hit, n) => ({ ...hitView(hit), highlights: highlights[n] })),
        meta: { ...meta, search_type: type, warning, search_time_ms: Math.round(performance.now() - started) },
      };
    },
  }),
  route({
    id: "GET /knowledge/config",
    errorFormat: "agentos",
    summary: "List the readers, chunkers, kinds of search and remote sources that there are",
    access: read,
    query: KnowledgeQuery,
    response: ConfigView,
    handle: ({ org }) => describeKnowledge(org),
  }),
];
