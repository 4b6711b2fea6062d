import { setImmediate } from "node:timers/promises";

const SLICE_MILLISECONDS = 10;

/** Goes through a long list without keeping other requests waiting. */
export async function forEachYielding<T>(items: Iterable<T>, work: (item: T) => void): Promise<void> {
  let turnEnds = performance.now() + SLICE_MILLISECONDS;
  for (const item of items) {
    work(item);
    if (performance.now() < turnEnds) continue;
    await setImmediate();
    turnEnds = performance.now() + SLICE_MILLISECONDS;
  }
}
