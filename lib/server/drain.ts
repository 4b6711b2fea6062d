import { setTimeout as sleep } from "node:timers/promises";
import { SECOND } from "@/lib/platform/clock";
import type { App } from "./app";
import type { Listening } from "./listen";

/** For requests that ran out of time to tell their clients so. */
const LAST_WORDS = 2 * SECOND;

/** Takes a replica out of service, while the app and the database are still there for its last requests. */
export async function drain(app: App, listening: Listening): Promise<void> {
  const { shutdown, config } = app.platform;
  shutdown.phase = "draining";
  await sleep(config.drainDelay);
  const closed = listening.close(config.drainTimeout + LAST_WORDS);
  await Promise.race([closed, sleep(config.drainTimeout, undefined, { ref: false })]);
  shutdown.phase = "overdue";
  await Promise.all([app.handOver(), closed]);
}
