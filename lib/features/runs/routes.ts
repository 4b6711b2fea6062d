import { v7 as uuid } from "uuid";
import { z } from "zod";
import { cancelRunsNow } from "@/lib/features/agents/cancel-runs";
import { enforceOn, needsOnComponent } from "@/lib/features/agents/definitions/access";
import { getComponent, NOUNS } from "@/lib/features/agents/definitions/definitions";
import { ownData } from "@/lib/guard/credentials/end-user";
import type { Org } from "@/lib/guard/org";
import { eventStream, frame } from "@/lib/http/event-stream";
import { hangUpSignal, reply, type ApiReply } from "@/lib/http/exchange";
import { Line, Slug } from "@/lib/http/fields";
import { assertWithinBounds } from "@/lib/http/json-bounds";
import { EVENT_STREAM, JSON_TYPE, sentAs, ServerSentEvents } from "@/lib/http/reply-kinds";
import { route, writeRoute, type RequestContext, type Services } from "@/lib/http/route";
import { invalid } from "@/lib/platform/api-error";
import { stringifyExact } from "@/lib/platform/exact-json";
import type { ComponentType } from "@/lib/platform/generated/client";
import { isUuid } from "@/lib/scopes/grammar";
import { readAttachments } from "./attachments";
import { lastEvents } from "./engine/endings";
import { engineOf, type LiveRun } from "./engine/engine";
import { RunHalt } from "./engine/halt";
import type { Turn, WorkflowRun } from "./engine/state";
import { identityFields } from "./engine/turn-emitter";
import { readOptions, stateChanges, unusedFields, withUnknownFields } from "./options/options";
import { stateFor } from "./options/variables";
import { finalOutput, RunOutput, runOutput, stateOf, StoredRun, storedRun, type RunRow } from "./outputs";
import { assertContinuable, assertStillFollowable, getRun, listRuns, runsOf } from "./runs";
import { Accepted, ClientId, ContinueForm, ResumeForm, RunForm, Statuses } from "./schemas";
import { assertHasBackend, continueRun, initialRootOf, sessionOwnerOf, startRun, type RunMode } from "./start";
import { liveFeed, storedFeed, type EventFeed } from "./streams";

type Context = Services & RequestContext & { org: Org };

const FAILURES = { agent: "RunError", team: "TeamRunError", workflow: "WorkflowError" };

function streamOf(context: Context, root: Turn | WorkflowRun, feed: EventFeed): ApiReply {
  async function* batches() {
    for await (const batch of feed) yield batch.map(({ name, json }) => frame(json, name)).join("");
  }
  const event = FAILURES[root.type];
  return eventStream(context, {
    batches: batches(),
    async stillAllowed(org) {
      enforceOn(org, root, "run");
      await assertStillFollowable(org, root.id);
    },
    failure: ({ message }) =>
      frame(JSON.stringify({ event, ...identityFields(root), content: message, error: message }), event),
  });
}

function answer(
  context: Context,
  live: LiveRun,
  { stream, background }: RunMode,
  sessionState?: Record<string, unknown>,
): ApiReply | ReturnType<typeof finalOutput> {
  const { platform, request } = context;
  const { run, state } = live.execution;
  if (background && stream)
    return streamOf(context, state.root, storedFeed(platform, run, run.eventCount, hangUpSignal(request)));
  if (background)
    return reply(
      202,
      JSON.stringify({
        run_id: run.id,
        session_id: run.sessionId,
        status: "PENDING",
        ignored_fields: state.ignoredFields,
      } satisfies z.input<typeof Accepted>),
    );
  if (!stream) return finalOutput(live).then((output) => ({ ...output, session_state: sessionState }));
  request.onHangUp(() => live.execution.halt(new RunHalt("The client disconnected.")));
  return streamOf(context, state.root, liveFeed(live));
}

/** Replays a run's stored events. One that was never streamed has none, so its last events are built from its state. */
async function* replay(context: Context, run: RunRow, from: number): EventFeed {
  const { platform, request } = context;
  yield* storedFeed(platform, run, from, hangUpSignal(request));
  const ended = await context.org.db.run.findFirst({
    where: { id: run.id, eventCount: 0, leaseId: null },
    omit: { attachments: true },
  });
  if (ended)
    yield lastEvents(stateOf(ended), ended.reason).map((event) => ({
      name: event.event,
      json: stringifyExact({ ...event, session_id: run.sessionId }),
    }));
}

function assertJson(field: string, value: unknown): void {
  if (typeof value !== "string" || value === "") return;
  assertWithinBounds(value, field);
  try {
    JSON.parse(value);
  } catch {
    throw invalid(field, "is not valid JSON");
  }
}

function routesOf<const Type extends ComponentType>(type: Type) {
  const base = `/${type}s/:id/runs` as const;
  const access = needsOnComponent(type, "run");
  const params = z.object({ id: Slug(128) }).describe(NOUNS[type]);
  const oneRun = { access, params: params.extend({ run: z.string() }).describe(NOUNS[type]) };
  const inSession = z.object({ session_id: ClientId });
  const response = sentAs(
    z.union([RunOutput, Accepted]).describe("Server-sent events unless stream is false. In the background, a 202"),
    [200, JSON_TYPE],
    [200, EVENT_STREAM],
    [202, JSON_TYPE],
  );

  const start = writeRoute({
    id: `POST ${base}`,
    errorFormat: "agentos",
    summary: `Run ${type === "agent" ? "an" : "a"} ${type}: streamed, blocking or in the background`,
    access,
    params,
    body: RunForm,
    takesForms: true,
    maxBodyMiB: 25,
    response,
    idempotent: true,
    async handle(context) {
      const { platform, org, caller, body } = context;
      const { sessionId, ...user } = sessionOwnerOf(org.caller, body);
      const attachments = await readAttachments(platform, org.id, body);
      const task = { input: body.message, seesAttachments: attachments.length > 0, now: org.now.getTime() };
      const root = await initialRootOf(platform, org, caller.epoch, type, context.params.id, task, body.version);
      await assertHasBackend(platform, org.id, caller.epoch, root);
      const options = await readOptions(platform, org, root, sessionId, body);
      const runStart = {
        ...user,
        root,
        orgId: org.id,
        sessionId: sessionId ?? uuid(),
        sessionState: stateChanges(options),
        options,
        ignoredFields: withUnknownFields(unusedFields(root, body), body, RunForm),
        attachments: task.seesAttachments ? JSON.stringify(attachments) : null,
        admittedBy: "scope" as const,
        withHistory: sessionId !== undefined && body.add_history_to_context,
        metadata: body.metadata,
      };
      return answer(
        context,
        await startRun(platform, caller, runStart, body),
        body,
        stateFor(options, org.caller.authority),
      );
    },
  });

  const proceed = writeRoute({
    id: `POST ${base}/:run/continue`,
    errorFormat: "agentos",
    summary: "Continue a paused run, with the verdicts that its approvals have",
    ...oneRun,
    body: ContinueForm,
    takesForms: true,
    maxBodyMiB: 25,
    response,
    async handle(context) {
      const { platform, org, caller, params, body } = context;
      for (const field of ["tools", "requirements", "step_requirements"] as const) assertJson(field, body[field]);
      const run = await getRun(org, type, params, body.session_id);
      await assertContinuable(org, run);
      const ignoredFields = withUnknownFields(stateOf(run).ignoredFields ?? [], body, ContinueForm);
      return answer(context, await continueRun(platform, caller, run, body, ignoredFields), body);
    },
  });

  const cancel = writeRoute({
    id: `POST ${base}/:run/cancel`,
    errorFormat: "agentos",
    summary: "Cancel a run, on whichever replica it is. One that has ended stays as it is",
    ...oneRun,
    query: inSession,
    response: z.object({}),
    async handle({ platform, org, params, query }) {
      // As in AgentOS, cancelling a run that does not exist is no error, except for an isolated end user.
      await getComponent(org.db, type, params.id);
      const exists = isUuid(params.run) && (await org.db.run.count({ where: { id: params.run } })) > 0;
      if (!exists && !ownData(org.caller).userId) return {};
      const { id } = await getRun(org, type, params, query.session_id);
      const reason = `Cancelled by ${org.caller.actor.name}.`;
      await cancelRunsNow(platform, org.id, { id }, reason);
      engineOf(platform).find(id)?.execution.halt(new RunHalt(reason));
      return {};
    },
  });

  const resume = route({
    id: `POST ${base}/:run/resume`,
    errorFormat: "agentos",
    summary: "Stream a run's events after last_event_index, until it pauses or ends",
    ...oneRun,
    body: ResumeForm,
    takesForms: true,
    response: ServerSentEvents,
    async handle(context) {
      const { org, params, body } = context;
      const run = await getRun(org, type, params, body.session_id);
      return streamOf(context, stateOf(run).root, replay(context, run, body.last_event_index + 1));
    },
  });

  const get = route({
    id: `GET ${base}/:run`,
    errorFormat: "agentos",
    summary: "Get a run as it stands",
    ...oneRun,
    query: inSession,
    response: RunOutput,
    handle: async ({ org, params, query }) => runOutput(await getRun(org, type, params, query.session_id)),
  });

  const list = route({
    id: `GET ${base}`,
    errorFormat: "agentos",
    summary: "List the runs of one session, oldest first",
    access,
    params,
    query: z.object({ session_id: Line(256), status: Statuses.optional() }),
    response: z.array(StoredRun),
    async handle({ org, params, query }) {
      const where = await runsOf(org, type, params.id, query.session_id);
      return (await listRuns(org, { ...where, ...(query.status && { status: { in: query.status } }) })).map(storedRun);
    },
  });

  return [start, proceed, cancel, resume, get, list];
}

export const runRoutes = [...routesOf("agent"), ...routesOf("team"), ...routesOf("workflow")];
