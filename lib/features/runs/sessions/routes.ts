import { z } from "zod";
import { needs } from "@/lib/http/access";
import { numberedPageOf } from "@/lib/http/paging";
import { route, writeRoute } from "@/lib/http/route";
import { invalid, notFound } from "@/lib/platform/api-error";
import { isUuid } from "@/lib/scopes/grammar";
import { StoredRun, storedRun } from "../outputs";
import { listRuns } from "../runs";
import {
  BulkDelete,
  ListQuery,
  NewSession,
  RunPreview,
  RunsQuery,
  SessionDetail,
  SessionName,
  SessionParams,
  SessionPatch,
  SessionQuery,
  SessionRow,
} from "./schemas";
import { createSession, deleteSessions, getSession, listSessions, runsIn, updateSession } from "./sessions";
import { runPreviews, sessionDetail, sessionRow } from "./views";

const [read, write, remove] = [needs("sessions:read"), needs("sessions:write"), needs("sessions:delete")];
const one = { params: SessionParams, query: SessionQuery };

export const sessionRoutes = [
  route({
    id: "GET /sessions",
    errorFormat: "agentos",
    summary: "List sessions",
    access: read,
    query: ListQuery,
    response: numberedPageOf(SessionRow),
    async handle({ org, query }) {
      const { data, meta } = await listSessions(org, query);
      return { data: data.map(sessionRow), meta };
    },
  }),
  writeRoute({
    id: "POST /sessions",
    errorFormat: "agentos",
    summary: "Create an empty session. A run creates its own if need be",
    access: write,
    query: SessionQuery,
    body: NewSession,
    status: 201,
    response: SessionDetail,
    idempotent: true,
    handle: async ({ org, query, body }) => sessionDetail(org, await createSession(org, query, body)),
  }),
  route({
    id: "GET /sessions/:id",
    errorFormat: "agentos",
    summary: "Get a session, with what was said in it",
    access: read,
    ...one,
    response: SessionDetail,
    handle: async ({ org, params, query }) => sessionDetail(org, await getSession(org, params.id, query)),
  }),
  writeRoute({
    id: "PATCH /sessions/:id",
    errorFormat: "agentos",
    summary: "Edit a session's name, state, metadata or summary",
    access: write,
    ...one,
    body: SessionPatch,
    response: SessionDetail,
    handle: async ({ org, params, query, body }) =>
      sessionDetail(org, await updateSession(org, params.id, query, body)),
  }),
  writeRoute({
    id: "POST /sessions/:id/rename",
    errorFormat: "agentos",
    summary: "Rename a session",
    access: write,
    ...one,
    body: z.object({ session_name: SessionName.min(1, "must not be empty") }),
    response: SessionDetail,
    handle: async ({ org, params, query, body }) =>
      sessionDetail(org, await updateSession(org, params.id, query, body)),
  }),
  writeRoute({
    id: "DELETE /sessions/:id",
    errorFormat: "agentos",
    summary: "Delete a session and its runs, if it exists",
    access: remove,
    ...one,
    handle: ({ org, platform, params, query }) => deleteSessions(platform, org, query, { id: params.id }),
  }),
  writeRoute({
    id: "DELETE /sessions",
    errorFormat: "agentos",
    summary: "Delete several sessions and their runs",
    access: remove,
    query: SessionQuery,
    body: BulkDelete,
    handle({ org, platform, query, body: { session_ids: ids, session_types: types } }) {
      if (ids.length !== types.length) throw invalid("session_types", "must have one entry for each of session_ids");
      return deleteSessions(platform, org, query, { id: { in: ids } });
    },
  }),
  route({
    id: "GET /sessions/:id/runs",
    errorFormat: "agentos",
    summary: "List a session's runs, oldest first",
    access: read,
    params: SessionParams,
    query: RunsQuery,
    response: z.array(StoredRun),
    handle: async ({ org, params, query }) => (await listRuns(org, await runsIn(org, params.id, query))).map(storedRun),
  }),
  route({
    id: "GET /sessions/:id/run-previews",
    errorFormat: "agentos",
    summary: "List the beginnings of a session's runs, oldest first",
    access: read,
    params: SessionParams,
    query: RunsQuery,
    response: z.array(RunPreview),
    handle: async ({ org, params, query }) => runPreviews(org, await runsIn(org, params.id, query)),
  }),
  route({
    id: "GET /sessions/:id/runs/:run",
    errorFormat: "agentos",
    summary: "Get one of a session's runs",
    access: read,
    params: SessionParams.extend({ run: z.string() }).describe("Session"),
    query: SessionQuery,
    response: StoredRun,
    async handle({ org, params, query }) {
      const where = await runsIn(org, params.id, query);
      const [run] = isUuid(params.run) ? await listRuns(org, { ...where, id: params.run }) : [];
      if (!run) throw notFound("Run");
      return storedRun(run);
    },
  }),
];
