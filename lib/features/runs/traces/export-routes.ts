import { z } from "zod";
import { ownData } from "@/lib/guard/credentials/end-user";
import { hiddenTags } from "@/lib/guard/hidden-data";
import { enforceNeed, forbidden } from "@/lib/guard/refusal";
import { needs } from "@/lib/http/access";
import { dataOf, HttpUrl, Time } from "@/lib/http/fields";
import { OutboundHeaders } from "@/lib/http/header-fields";
import { changeRoute, route, writeRoute } from "@/lib/http/route";
import { ApiError, invalid } from "@/lib/platform/api-error";
import type { TraceExport } from "@/lib/platform/generated/client";
import type { Secrets } from "@/lib/platform/secrets";
import { need } from "@/lib/scopes/need";
import { headersContext, headersOf, postSpans } from "./export";

const access = needs("admin:config");

const Settings = z.strictObject({
  url: HttpUrl.describe("An OTLP/HTTP endpoint that takes JSON, with or without /v1/traces"),
  headers: OutboundHeaders.optional().describe("Stored encrypted, and never returned. Left out, they stay as they are"),
  includeContent: z.boolean().default(false).describe("Send messages, tool arguments, results and errors' texts too"),
});

const response = dataOf(
  z
    .object({
      url: z.string(),
      headerNames: z.array(z.string()),
      includeContent: z.boolean(),
      attemptedAt: Time.nullable(),
      failure: z
        .string()
        .nullable()
        .describe("Why the last attempt failed, or what the collector rejected of it or warned of"),
    })
    .nullable(),
);

const view = (secrets: Secrets, target: TraceExport | null) => ({
  data: target && { ...target, headerNames: Object.keys(headersOf(secrets, target)) },
});

export const traceExportRoutes = [
  route({
    id: "GET /v1/org/trace-export",
    summary: "Get where traces are sent, if anywhere",
    access,
    response,
    handle: async ({ org, platform }) => view(platform.secrets, await org.db.traceExport.findFirst()),
  }),
  changeRoute({
    id: "PUT /v1/org/trace-export",
    summary: "Send the trace of each run that ends to an OpenTelemetry collector. It needs traces:read as well",
    access,
    body: Settings,
    response,
    check: ({ platform, body }) => platform.outbound.assertCallable("url", body.url),
    async handle({ org, platform: { secrets }, body: { url, headers, includeContent } }) {
      enforceNeed(org, need("traces:read"));
      if (ownData(org.caller).userId)
        throw forbidden("A token that sees only its own user's traces cannot export all of them.");
      if (hiddenTags(org.caller).length > 0)
        throw forbidden(
          "A caller who is denied reading an agent, a team or a workflow cannot export everybody's traces.",
        );
      const before = await org.db.traceExport.findFirst();
      const kept = before ? headersOf(secrets, before) : {};
      if (!headers && Object.keys(kept).length > 0 && before?.url !== url)
        throw invalid("headers", "must be given again when the URL changes");
      const sealedHeaders = secrets.seal(JSON.stringify(headers ?? kept), headersContext(org.id));
      const data = { orgId: org.id, url, sealedHeaders, includeContent, attemptedAt: null, failure: null };
      await org.audit("trace_export.updated", new URL(url).origin, { includeContent });
      return view(secrets, await org.db.traceExport.upsert({ where: { orgId: org.id }, create: data, update: data }));
    },
  }),
  changeRoute({
    id: "DELETE /v1/org/trace-export",
    summary: "Stop sending traces",
    access,
    async handle({ org }) {
      await org.db.traceExport.deleteMany();
      await org.audit("trace_export.deleted", "trace export");
    },
  }),
  writeRoute({
    id: "POST /v1/org/trace-export/test",
    summary: "Send the collector a request with no spans",
    access,
    response,
    async handle({ org, platform }) {
      const target = await org.db.traceExport.findFirst();
      if (!target) throw new ApiError("conflict", "No collector is configured. Set one with PUT /v1/org/trace-export.");
      await postSpans(platform, target, { resourceSpans: [] });
      return view(platform.secrets, await org.db.traceExport.findFirst());
    },
  }),
];
