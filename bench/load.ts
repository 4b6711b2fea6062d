import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

export const CONNECTIONS = 64;

function request(method, path, headers, body = "") {
  const lines = Object.entries({ host: "127.0.0.1", ...headers }).map(([name, value]) => `${name}: ${value}`);
  return Buffer.from([`${method} ${path} HTTP/1.1`, ...lines, "", body].join("\r\n"));
}

export const get = (path, headers) => request("GET", path, headers);

/** The body goes as JSON, unless it is a form. */
export function post(path, headers, body) {
  const [type, text] =
    body instanceof URLSearchParams
      ? ["application/x-www-form-urlencoded", String(body)]
      : ["application/json", JSON.stringify(body)];
  return request("POST", path, { "content-type": type, "content-length": Buffer.byteLength(text), ...headers }, text);
}

/** For JSON with a length, and for anything in chunks. */
const isComplete = (reply) => reply.endsWith("\r\n0\r\n\r\n") || (reply.endsWith("}") && !reply.includes("chunked"));

/**
 * Sends prepared requests round-robin to a loopback port, one at a time on each connection. Returns how many were
 * answered and at what rate, and throws unless every reply is a 200 that contains `expected`.
 *
 * It works on raw sockets because an HTTP client in JavaScript is slower than a bare server, and would flatter every
 * ratio to it.
 */
export async function load({ port, requests, expected, connections = CONNECTIONS, onAnswered = undefined }, seconds) {
  let [sent, answered, deadline] = [0, 0, Infinity];

  async function open() {
    let reply = "";
    const send = () => socket.write(requests[sent++ % requests.length]);
    const onData = (length, buffer) => {
      reply += buffer.latin1Slice(0, length);
      if (!isComplete(reply)) return;
      if (!reply.startsWith("HTTP/1.1 200") || !reply.includes(expected))
        return void socket.destroy(new Error(`Unexpected reply:\n${reply}`));
      reply = "";
      onAnswered?.(++answered);
      if (performance.now() < deadline) send();
      else socket.end();
    };
    const onread = { buffer: Buffer.alloc(16_384), callback: onData };
    const socket = connect({ host: "127.0.0.1", port, noDelay: true, onread });
    socket.setTimeout(30_000, () => socket.destroy(new Error("No reply for 30 s")));
    await once(socket, "connect");
    // A pause lets the server accept it, so that thousands of connections do not overflow its backlog.
    if (connections > CONNECTIONS) await sleep(1);
    return () => {
      send();
      return once(socket, "finish");
    };
  }

  // All are open before any sends, since a busy server accepts new connections slowly.
  const drivers = [];
  while (drivers.length < connections) drivers.push(await open());
  const start = performance.now();
  deadline = start + seconds * 1000;
  await Promise.all(drivers.map((drive) => drive()));
  return { answered: sent, rate: (sent * 1000) / (performance.now() - start) };
}
