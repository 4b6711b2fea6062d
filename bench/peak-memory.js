// Loaded into the server. It samples, because on Linux maxRSS also counts the process that this one was forked from.
import { isMainThread } from "node:worker_threads";

if (isMainThread) {
  let peak = 0;
  setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 20).unref();
  process.on("exit", () => console.log(`peak RSS ${peak}`));
}
