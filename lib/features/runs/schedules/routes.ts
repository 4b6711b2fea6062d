import { z } from "zod";
import { toStoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { Org } from "@/lib/guard/org";
import { needs } from "@/lib/http/access";
import { hangUpSignal } from "@/lib/http/exchange";
import { dataOf } from "@/lib/http/fields";
import { Flag } from "@/lib/http/form-fields";
import { numberedPageOf, readNumberedPage } from "@/lib/http/paging";
import { changeRoute, route, writeRoute } from "@/lib/http/route";
import { ApiError, notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { Schedule, ScheduleRun } from "@/lib/platform/generated/client";
import { inWords, nextTimes } from "./cron";
import { assertMayCall } from "./endpoint";
import { awaitExecution, latestAttempt, openExecution } from "./execute";
import { createSchedule, deleteSchedule, getSchedule, setEnabled, updateSchedule } from "./schedules";
import {
  ListQuery,
  NewSchedule,
  PageQuery,
  Preview,
  RunParams,
  ScheduleParams,
  SchedulePatch,
  ScheduleRunView,
  ScheduleView,
  Timing,
} from "./schemas";
import { attemptViews, scheduleViewer } from "./views";
import { visibleSchedules } from "./visibility";

const PREVIEWED_TIMES = 5;

const [read, write] = [needs("schedules:read"), needs("schedules:write")];
const one = { params: ScheduleParams, response: ScheduleView };

const view = async (org: Org, schedule: Schedule) => (await scheduleViewer(org, [schedule]))(schedule);

async function attemptView(org: Org, attempt: ScheduleRun | null) {
  const [only] = await attemptViews(org, attempt ? [attempt] : []);
  if (!only) throw notFound("Schedule run");
  return only;
}

export const scheduleRoutes = [
  route({
    id: "GET /schedules",
    errorFormat: "agentos",
    summary: "List schedules, newest first",
    access: read,
    query: ListQuery,
    response: numberedPageOf(ScheduleView),
    async handle({ org, query }) {
      const { db } = org;
      const where = { ...given({ enabled: query.enabled }), ...(await visibleSchedules(org)) };
      return readNumberedPage(query, db.schedule.count({ where }), async (window) => {
        const schedules = await db.schedule.findMany({ where, orderBy: { id: "desc" }, ...window });
        return schedules.map(await scheduleViewer(org, schedules));
      });
    },
  }),
  changeRoute({
    id: "POST /schedules",
    errorFormat: "agentos",
    summary: "Create a schedule. The caller must be allowed to make its request, now and each time that it fires",
    access: write,
    body: NewSchedule,
    status: 201,
    response: ScheduleView,
    idempotent: true,
    handle: async ({ org, router, body }) => view(org, await createSchedule(org, router, body)),
  }),
  route({
    id: "GET /schedules/:id",
    errorFormat: "agentos",
    summary: "Get a schedule",
    access: read,
    ...one,
    handle: async ({ org, params }) => view(org, await getSchedule(org, params.id)),
  }),
  changeRoute({
    id: "PATCH /schedules/:id",
    errorFormat: "agentos",
    summary: "Edit a schedule. Sending more than its name and description makes it run as the caller",
    access: write,
    ...one,
    body: SchedulePatch,
    handle: async ({ org, router, params, body }) => view(org, await updateSchedule(org, router, params.id, body)),
  }),
  changeRoute({
    id: "DELETE /schedules/:id",
    errorFormat: "agentos",
    summary: "Delete a schedule and its history. A run under way goes on",
    takesLoans: true,
    access: needs("schedules:delete"),
    params: ScheduleParams,
    handle: ({ org, params }) => deleteSchedule(org, params.id),
  }),
  changeRoute({
    id: "POST /schedules/:id/enable",
    errorFormat: "agentos",
    summary: "Enable a schedule, from its next slot",
    access: write,
    ...one,
    handle: async ({ org, router, params }) => view(org, await setEnabled(org, router, params.id, true)),
  }),
  changeRoute({
    id: "POST /schedules/:id/disable",
    errorFormat: "agentos",
    summary: "Disable a schedule, and drop any retry that is waiting",
    takesLoans: true,
    access: write,
    ...one,
    handle: async ({ org, router, params }) => view(org, await setEnabled(org, router, params.id, false)),
  }),
  writeRoute({
    id: "POST /schedules/:id/trigger",
    errorFormat: "agentos",
    summary:
      "Run a schedule now, with the rights that its owner and the caller share, and answer with its last attempt",
    access: write,
    params: ScheduleParams,
    query: z.object({ background: Flag.default(false).describe("Answer at once, with the first attempt") }),
    response: ScheduleRunView,
    idempotent: true,
    async handle({ org, params, query, request, platform, guard, router, migrate }) {
      const schedule = await getSchedule(org, params.id);
      await assertMayCall(org, router, schedule);
      if (!schedule.enabled) throw new ApiError("conflict", "This schedule is disabled. Enable it first.");
      const id = await org.transaction(({ db }) => openExecution(db, schedule, org.now, toStoredCaller(org.caller)));
      if (!query.background)
        await awaitExecution({ platform, guard, router, migrate }, org.id, id, hangUpSignal(request));
      return attemptView(org, await latestAttempt(org.db, id));
    },
  }),
  route({
    id: "GET /schedules/:id/runs",
    errorFormat: "agentos",
    summary: "List a schedule's attempts, latest first",
    access: read,
    params: ScheduleParams,
    query: PageQuery,
    response: numberedPageOf(ScheduleRunView),
    async handle({ org, params, query }) {
      const where = { scheduleId: (await getSchedule(org, params.id)).id };
      return readNumberedPage(query, org.db.scheduleRun.count({ where }), async (window) =>
        attemptViews(org, await org.db.scheduleRun.findMany({ where, orderBy: { id: "desc" }, ...window })),
      );
    },
  }),
  route({
    id: "GET /schedules/:id/runs/:run",
    errorFormat: "agentos",
    summary: "Get one attempt",
    access: read,
    params: RunParams,
    response: ScheduleRunView,
    async handle({ org, params }) {
      const where = { scheduleId: (await getSchedule(org, params.id)).id, id: params.run };
      return attemptView(org, await org.db.scheduleRun.findFirst({ where }));
    },
  }),
  route({
    id: "GET /v1/schedule-preview",
    summary: "Put a cron expression into words, and give its next five times",
    access: read,
    query: Timing,
    response: dataOf(Preview),
    handle: ({ org, query: { cron_expr: cronExpr, timezone = "UTC" } }) => ({
      data: { cron_text: inWords(cronExpr), next_runs: nextTimes({ cronExpr, timezone }, org.now, PREVIEWED_TIMES) },
    }),
  }),
];
