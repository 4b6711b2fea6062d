import { z } from "zod";
import { DatabaseQuery, inDatabase } from "@/lib/features/shared/database-choice";
import { needs } from "@/lib/http/access";
import { reply } from "@/lib/http/exchange";
import { Time } from "@/lib/http/fields";
import { JSON_TYPE, sentAs } from "@/lib/http/reply-kinds";
import { route, writeRoute } from "@/lib/http/route";
import { invalid } from "@/lib/platform/api-error";
import { catchUp, listDays } from "./days";
import { beginRefresh, refresh } from "./refresh";
import { DayView, MetricsQuery, RefreshQuery, RefreshStatus, Started } from "./schemas";

export const usageRoutes = [
  route({
    id: "GET /metrics",
    errorFormat: "agentos",
    summary: "Get the figures of each UTC day that had any activity, up to this moment",
    access: needs("metrics:read"),
    query: MetricsQuery,
    response: z.object({ metrics: z.array(DayView), updated_at: Time }),
    async handle({ org, platform, query: { starting_date: gte, ending_date: lte } }) {
      if (gte && lte && gte > lte) throw invalid("starting_date", "must not be after ending_date");
      await catchUp(platform, org.id);
      return { metrics: await listDays(platform, org, { gte, lte }), updated_at: org.now };
    },
  }),
  writeRoute({
    id: "POST /metrics/refresh",
    errorFormat: "agentos",
    summary: "Compute every day's figures again. In the background, a 202",
    access: needs("metrics:write"),
    query: RefreshQuery,
    response: sentAs(z.union([z.array(DayView), Started]), [200, JSON_TYPE], [202, JSON_TYPE]),
    async handle({ org, platform, query: { background } }) {
      const hasBegun = await beginRefresh(org, background);
      if (background) {
        const status = hasBegun ? "started" : "already_running";
        const message = "GET /metrics/refresh/status tells when it has finished.";
        return reply(202, JSON.stringify({ status, message } satisfies z.input<typeof Started>));
      }
      await refresh(platform, org.id);
      return listDays(platform, org);
    },
  }),
  route({
    id: "GET /metrics/refresh/status",
    errorFormat: "agentos",
    summary: "Get the state of the latest refresh",
    access: needs("metrics:read"),
    query: inDatabase("metrics", DatabaseQuery),
    response: RefreshStatus,
    async handle({ org }) {
      const {
        status = "idle",
        startedAt = null,
        finishedAt = null,
        error = null,
      } = (await org.db.metricsRefresh.findFirst()) ?? {};
      return { status, started_at: startedAt, finished_at: finishedAt, error };
    },
  }),
];
