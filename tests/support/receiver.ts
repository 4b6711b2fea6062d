// An endpoint for subscriptions, on loopback. Nothing here needs a test runner.
import { once } from "node:events";
import { createServer } from "node:http";

/** Keeps what it is sent. `answer` gives the status of each delivery, and may take its time. */
export async function receiveEvents(answer = () => 200) {
  const received = [];
  const http = createServer(async (req, res) => {
    const text = Buffer.concat(await req.toArray()).toString();
    received.push({ text, event: JSON.parse(text), headers: req.headers });
    res.writeHead(await answer(received.length)).end();
  }).listen(0, "127.0.0.1");
  await once(http, "listening");
  return { url: `http://127.0.0.1:${http.address().port}`, received, close: () => http.close().closeAllConnections() };
}
