import { z } from "zod";
import { needs } from "@/lib/http/access";
import { numberedPageOf } from "@/lib/http/paging";
import { route } from "@/lib/http/route";
import { notFound } from "@/lib/platform/api-error";
import { compileFilter, FILTER_SCHEMA, runIdOf } from "./filter";
import {
  DetailQuery,
  FilterSchema,
  ListQuery,
  Search,
  SessionStats,
  SpanView,
  TraceDetail,
  TraceQuery,
  TraceView,
} from "./schemas";
import { conditionsOf, hasTrace, listSessionStats, listTraces } from "./traces";
import { findSpan, loadTree, traceDetail, traceView } from "./views";

const access = needs("traces:read");

export const traceRoutes = [
  route({
    id: "GET /traces",
    errorFormat: "agentos",
    summary: "List traces, latest first. A run has one from its first pause or its end",
    access,
    query: ListQuery,
    response: numberedPageOf(TraceView),
    async handle({ org, query }) {
      const { data, meta } = await listTraces(org, conditionsOf(org, query), query);
      return { data: data.map(traceView), meta };
    },
  }),
  route({
    id: "GET /traces/filter-schema",
    errorFormat: "agentos",
    summary: "List the fields and operators of the filter language",
    access,
    response: FilterSchema,
    handle: () => FILTER_SCHEMA,
  }),
  route({
    id: "GET /traces/:id",
    errorFormat: "agentos",
    summary: "Get a trace with its tree of spans, or with span_id one span. A run's id finds its trace too",
    access,
    params: z.object({ id: z.string() }),
    query: DetailQuery,
    response: z.union([TraceDetail, SpanView]),
    async handle({ org, params, query }) {
      const runId = runIdOf(params.id);
      const isFound = runId && runIdOf(query.run_id ?? runId) === runId && (await hasTrace(org, runId));
      const loaded = isFound ? await loadTree(org.db, runId, org.now.getTime()) : undefined;
      if (!loaded) throw notFound("Trace");
      const detail = traceDetail(loaded);
      if (query.span_id === undefined) return detail;
      const span = findSpan(detail.tree, query.span_id);
      if (!span) throw notFound("Span");
      return span;
    },
  }),
  route({
    id: "GET /trace_session_stats",
    errorFormat: "agentos",
    summary: "Count traces by session, the most lately active first",
    access,
    query: ListQuery,
    response: numberedPageOf(SessionStats),
    handle: ({ org, query }) => listSessionStats(org, conditionsOf(org, query), query),
  }),
  route({
    id: "POST /traces/search",
    errorFormat: "agentos",
    summary: "Search traces with the filter language",
    access,
    query: TraceQuery,
    body: Search,
    response: numberedPageOf(z.union([TraceDetail, SessionStats])),
    async handle({ org, body }) {
      const conditions =
        body.filter && Object.keys(body.filter).length > 0 ? [compileFilter(org.caller, body.filter)] : [];
      if (body.group_by === "session") return listSessionStats(org, conditions, body);
      const { data: traces, meta } = await listTraces(org, conditions, body);
      const data = [];
      // One at a time, since a run's state may be large.
      for (const trace of traces) {
        const loaded = body.include_tree ? await loadTree(org.db, trace.runId, org.now.getTime()) : undefined;
        data.push(loaded ? traceDetail(loaded) : { ...traceView(trace), output: null, error: null, tree: [] });
      }
      return { data, meta };
    },
  }),
];
