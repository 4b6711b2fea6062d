// A thread that sends a request every 20 ms, whether or not the last was answered, so that a stall counts in full.
// At the first message it stops, and answers with the latencies.
import { once } from "node:events";
import { parentPort, workerData } from "node:worker_threads";

const { url, headers } = workerData;

async function time() {
  const start = performance.now();
  const response = await fetch(url, { headers });
  const text = await response.text();
  if (!response.ok) throw new Error(`${url} gave ${response.status}: ${text}`);
  return performance.now() - start;
}

for (let warmUp = 0; warmUp < 50; warmUp++) await time();
const latencies = [];
const timer = setInterval(() => latencies.push(time()), 20);
parentPort.postMessage("ready");
await once(parentPort, "message");
clearInterval(timer);
parentPort.postMessage(await Promise.all(latencies));
