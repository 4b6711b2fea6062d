import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { Run } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";
import { Stopping } from "@/lib/platform/shutdown";
import { engineOf, type LiveRun } from "./engine/engine";

const POLL = SECOND / 4;
const HEARTBEAT = 15 * SECOND;

interface SerializedEvent {
  readonly name: string;
  readonly json: string;
}

/** Batches of a run's events. An empty one marks a silence. */
export type EventFeed = AsyncIterable<SerializedEvent[]>;

/** Straight from this replica's execution. It listens from the moment that it is called. */
export function liveFeed({ execution, stored }: LiveRun): EventFeed {
  let batch: SerializedEvent[] = [];
  let ending: boolean | undefined;
  let wake: (() => void) | undefined;
  execution.events.on("event", (name, json) => {
    batch.push({ name, json });
    wake?.();
  });
  void stored.then((isStored) => {
    ending = isStored;
    wake?.();
  });
  return (async function* () {
    while (batch.length > 0 || ending === undefined) {
      if (batch.length === 0) {
        let timer: NodeJS.Timeout | undefined;
        await new Promise<void>((resolve) => (timer = setTimeout((wake = resolve), HEARTBEAT)));
        clearTimeout(timer);
      }
      const taken = batch;
      batch = [];
      if (taken.length > 0 || ending === undefined) yield taken;
    }
    if (!ending)
      throw new ApiError("unavailable", "The run was cut off on this server. Its session will show how it ended.");
  })();
}

/** From the database, so from any replica, starting at the index `from`, until the run pauses or ends. */
export async function* storedFeed(
  platform: Platform,
  { id: runId, orgId }: Pick<Run, "id" | "orgId">,
  from: number,
  signal: AbortSignal,
): EventFeed {
  let next = from;
  let quietSince = performance.now();
  while (!signal.aborted) {
    // One statement, so that a run which is seen to have ended is seen with its last events.
    const run = await orgData(platform, orgId).run.findUnique({
      where: { id: runId },
      select: {
        leaseId: true,
        eventCount: true,
        events: { where: { endIndex: { gt: next } }, orderBy: { endIndex: "asc" }, take: 100 },
      },
    });
    const batch = (run?.events ?? []).flatMap(({ endIndex, events }) =>
      events.slice(Math.max(0, events.length - (endIndex - next))),
    );
    next += batch.length;
    if (batch.length > 0 || performance.now() - quietSince > HEARTBEAT) {
      yield batch.map((json) => ({ name: (JSON.parse(json) as { event: string }).event, json }));
      quietSince = performance.now();
    }
    if (run && next < run.eventCount && batch.length > 0) continue;
    if (!run?.leaseId) return;
    if (platform.shutdown.phase === "overdue") throw new Stopping();
    const local = engineOf(platform).find(runId)?.execution.events;
    await (local ? once(local, "stored", { signal: AbortSignal.timeout(SECOND) }).catch(() => undefined) : sleep(POLL));
  }
}
