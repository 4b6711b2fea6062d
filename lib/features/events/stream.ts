import { z } from "zod";
import { TaskId } from "@/lib/features/shared/agentrail";
import type { Org } from "@/lib/guard/org";
import { assertLive, enforceNeed } from "@/lib/guard/refusal";
import { needs } from "@/lib/http/access";
import { eventStream, frame } from "@/lib/http/event-stream";
import { hangUpSignal } from "@/lib/http/exchange";
import { commaList, Text } from "@/lib/http/fields";
import { ServerSentEvents } from "@/lib/http/reply-kinds";
import { route, type Services, type RequestContext } from "@/lib/http/route";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import { Stopping } from "@/lib/platform/shutdown";
import { decide } from "@/lib/scopes/decide";
import { need } from "@/lib/scopes/need";
import { assertMayReceive, eventId, EventType, mayReceive, sequenceIn, TASK_EVENTS } from "./types";
import { watchOf } from "./watch";

const BATCH = 200;
const LISTEN = need("events:read");

const Query = z.object({
  eventTypes: commaList(EventType).optional().describe("The default is the three of tasks"),
  taskId: TaskId.optional(),
  cursor: Text(128).optional().describe("The id of the last event that was seen. Last-Event-ID wins over it"),
  heartbeatSeconds: z.coerce.number<number>().int().min(10).max(60).default(20),
});
type Query = z.output<typeof Query>;

const expired = (replayWindowHours: number | null) =>
  new ApiError("cursor_expired", "The events after this cursor are no longer kept. Connect without one.", {
    replayWindowHours,
    availableActions: ["reconnect_without_cursor"],
  });

/** Events are numbered without gaps, so a missing number means that one was pruned. */
async function* batchesAfter(
  from: number,
  { platform, guard, request, org }: Services & RequestContext & { org: Org },
  query: Query,
) {
  const { eventTypes = TASK_EVENTS, taskId, heartbeatSeconds } = query;
  const signal = hangUpSignal(request);
  let [seen, sentAt] = [from, performance.now()];
  // An id with no data dispatches no event. It lets a client that has received none yet resume from here.
  yield `retry: 5000\nid: ${eventId(org.id, seen)}\n\n`;
  while (!signal.aborted) {
    // It would never finish by itself, and its client can resume on another replica.
    if (platform.shutdown.phase !== "serving") throw new Stopping();
    const events = await org.db.event.findMany({
      where: { sequence: { gt: seen } },
      orderBy: { sequence: "asc" },
      take: BATCH,
    });
    if (events.some(({ sequence }, n) => sequence !== seen + n + 1)) throw expired(null);
    seen += events.length;
    const { principal, epoch } = await guard.identify(request);
    assertLive(principal, platform.clock());
    const wanted = events.filter(
      (event) => eventTypes.some((type) => type === event.type) && (taskId ?? event.taskId) === event.taskId,
    );
    const frames = wanted
      .filter((event) => mayReceive(principal, event))
      .map(({ sequence, type, body }) => `id: ${eventId(org.id, sequence)}\n${frame(body, type)}`);
    const isDue = () => performance.now() - sentAt >= heartbeatSeconds * SECOND;
    if (frames.length > 0 || isDue() || !decide(principal.authority, LISTEN).allowed) {
      yield frames.join("");
      sentAt = performance.now();
    }
    if (events.length < BATCH)
      await watchOf(platform).until(
        org.id,
        (head) =>
          head.sequence > seen ||
          head.epoch !== epoch ||
          isDue() ||
          signal.aborted ||
          platform.shutdown.phase !== "serving" ||
          platform.clock() >= principal.endsAt,
      );
  }
}

export const eventRoutes = [
  route({
    id: "GET /task-events/stream",
    summary: "Stream events from now, or from after a cursor. An agent hears of its own tasks",
    access: needs("events:read"),
    query: Query,
    response: ServerSentEvents,
    async handle(context) {
      const { org, request, query } = context;
      assertMayReceive(org, query.eventTypes ?? TASK_EVENTS);
      const { eventSequence: head, eventDays } = await org.db.org.findUniqueOrThrow({ where: { id: org.id } });
      const cursor = [request.header("last-event-id"), query.cursor].find(Boolean);
      const from = cursor === undefined ? head : sequenceIn(org.id, cursor);
      const hours = eventDays && eventDays * 24;
      if (
        from === undefined ||
        from > head ||
        (from < head && !(await org.db.event.count({ where: { sequence: from + 1 } })))
      )
        throw expired(hours);
      const stream = eventStream(context, {
        batches: batchesAfter(from, context, query),
        stillAllowed: (current) => enforceNeed(current, LISTEN),
        // A comment, since clients take any data for an event.
        failure: ({ code, message }) => `: ${code}: ${message.replace(/\s/g, " ")}\n\n`,
      });
      Object.assign(stream.headers, {
        "x-agentrail-stream-heartbeat-seconds": String(query.heartbeatSeconds),
        "x-agentrail-resume-mode": cursor === undefined ? "live" : "replay_then_live",
        ...(hours && { "x-agentrail-replay-window-hours": String(hours) }),
      });
      return stream;
    },
  }),
];
