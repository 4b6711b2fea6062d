import { load, post } from "./load";

// Repeats one held call on many connections until it is stopped, or for ten minutes. It is a process of its own, so
// that its replies do not delay the requests that are being timed.

const { port, headers, connections } = JSON.parse(process.env.FLOOD);
const params = { name: "pay", arguments: { amount: 1 }, _meta: { "ambit/waitSeconds": 0 } };
const call = { jsonrpc: "2.0", id: 1, method: "tools/call", params };
const requests = [post("/mcp", { accept: "application/json, text/event-stream", ...headers }, call)];

let started;
/** It is in full flow once each connection has had about three replies. */
function onAnswered(count) {
  started ??= performance.now();
  if (count === 3 * connections)
    console.log(`ready ${JSON.stringify({ rate: (count * 1000) / (performance.now() - started) })}`);
}

await load({ port, requests, expected: "approval_pending", connections, onAnswered }, 600);
