import { z } from "zod";
import { needs } from "@/lib/http/access";
import { dataOf, nameOf, Slug } from "@/lib/http/fields";
import { pageOfArray } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { ApiError } from "@/lib/platform/api-error";
import { OutboundError } from "@/lib/platform/outbound-error";
import { readerByName, READERS } from "../reading/formats";
import { assertKnowledgeBase, KnowledgeQuery } from "../schemas";
import { FilesQuery, FilesView, ManagedSource, NewSource, SourceUpdate, SourceView } from "./schemas";
import { createSource, getSource, listSources, managedView, openSource, updateSource } from "./sources";

const manage = needs("admin:config");
const inBase = z
  .object({ base: z.string().describe("The knowledge base, which is ambit") })
  .check(({ value }) => assertKnowledgeBase({ knowledge_id: value.base }));

const nameIn = (path: string) => path.replace(/\/$/, "").replace(/.*\//s, "");

export const sourceRoutes = [
  route({
    id: "GET /knowledge/:base/sources",
    errorFormat: "agentos",
    summary: "List the remote sources that knowledge can be added from",
    access: needs("knowledge:read"),
    params: inBase,
    query: KnowledgeQuery,
    response: z.array(SourceView),
    handle: ({ org }) => listSources(org.db),
  }),
  route({
    id: "GET /knowledge/:base/sources/:name/files",
    errorFormat: "agentos",
    summary: "List a folder of a remote source",
    access: needs("knowledge:read"),
    params: inBase.safeExtend({ name: Slug(128) }).describe("Source"),
    query: KnowledgeQuery.safeExtend(FilesQuery.shape),
    response: FilesView,
    async handle({ org, platform, request, params: { name }, query }) {
      const source = await openSource(platform, org.db, name);
      const isDeep = new URLSearchParams(request.search).get("delimiter") === "";
      const { folders, files } = await source.list(query.prefix, isDeep).catch((error: unknown) => {
        throw error instanceof OutboundError ? new ApiError("bad_gateway", error.message) : error;
      });
      const { data, meta } = await pageOfArray(query, [...folders, ...files]);
      return {
        source_id: name,
        source_name: name,
        prefix: source.confine(query.prefix),
        folders: data.filter((entry) => typeof entry === "string").map((prefix) => ({ prefix, name: nameIn(prefix) })),
        files: data
          .filter((entry) => typeof entry !== "string")
          .map(({ key, size, modified }) => {
            const reader = readerByName(key);
            return {
              key,
              size,
              name: nameIn(key),
              last_modified: modified,
              content_type: reader ? READERS[reader].mediaType : null,
            };
          }),
        meta,
      };
    },
  }),
  route({
    id: "GET /v1/knowledge-sources",
    summary: "List remote sources with their settings",
    access: manage,
    response: dataOf(z.array(ManagedSource)),
    handle: async ({ org }) => ({
      data: (await org.db.knowledgeSource.findMany({ orderBy: { name: "asc" } })).map(managedView),
    }),
  }),
  route({
    id: "GET /v1/knowledge-sources/:name",
    summary: "Get a remote source with its settings",
    access: manage,
    params: nameOf("Source"),
    response: dataOf(ManagedSource),
    handle: async ({ org, params }) => ({ data: managedView(await getSource(org.db, params.name)) }),
  }),
  changeRoute({
    id: "POST /v1/knowledge-sources",
    summary: "Add an S3-compatible bucket or a GitHub repository as a source",
    access: manage,
    body: NewSource,
    status: 201,
    response: dataOf(ManagedSource),
    idempotent: true,
    check: ({ platform, body }) => platform.outbound.assertCallable("settings.endpoint", body.settings.endpoint),
    handle: async ({ org, platform, body }) => ({ data: managedView(await createSource(org, platform.secrets, body)) }),
  }),
  changeRoute({
    id: "PUT /v1/knowledge-sources/:name",
    summary: "Replace a source's settings. Without a secret, it keeps the one that it has",
    access: manage,
    params: nameOf("Source"),
    body: SourceUpdate,
    response: dataOf(ManagedSource),
    check: ({ platform, body }) => platform.outbound.assertCallable("settings.endpoint", body.settings.endpoint),
    handle: async ({ org, platform, params, body }) => ({
      data: managedView(await updateSource(org, platform.secrets, params.name, body)),
    }),
  }),
  changeRoute({
    id: "DELETE /v1/knowledge-sources/:name",
    summary: "Remove a source. What was added from it stays, and can no longer be read again",
    access: manage,
    params: nameOf("Source"),
    async handle({ org, params: { name } }) {
      await getSource(org.db, name);
      await org.db.knowledgeSource.deleteMany({ where: { name } });
      await org.audit("knowledge_source.deleted", name);
    },
  }),
];
