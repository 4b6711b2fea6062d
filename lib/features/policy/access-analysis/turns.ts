import { setImmediate } from "node:timers/promises";

const TURN_MILLISECONDS = 10;

/** Goes through a long list without keeping other requests waiting. */
export async function eachInTurns<T>(items: Iterable<T>, work: (item: T) => void): Promise<void> {
  let turnEnds = performance.now() + TURN_MILLISECONDS;
  for (const item of items) {
    work(item);
    if (performance.now() < turnEnds) continue;
    await setImmediate();
    turnEnds = performance.now() + TURN_MILLISECONDS;
  }
}
