import { EventEmitter } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import {
  PROTOCOL_VERSION_META_KEY,
  type JSONRPCMessage,
  type JSONRPCRequest,
  type RequestId,
  type Transport,
  type TransportSendOptions,
} from "@modelcontextprotocol/client";
import { createParser } from "eventsource-parser";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import { stringifyExact } from "@/lib/platform/exact-json";
import type { Outbound, OutboundReply } from "@/lib/platform/outbound";
import { readMessage } from "./digits";
import { UpstreamFailure } from "./failure";
import { httpError } from "./http-refusal";

export const LONGEST_CALL = 10 * MINUTE;
const LIMITS = { timeoutMs: LONGEST_CALL, maxBytes: 16 * 1024 * 1024 };
const ACCEPT = { accept: "application/json, text/event-stream", "content-type": "application/json" };

/** The position from which to resume a stream that ended before its answer. */
interface Progress {
  answered: boolean;
  lastEventId?: string | undefined;
  retryMs: number;
}

/**
 * Streamable HTTP for the SDK's client, on Node's streams. The SDK's own transport runs on Fetch and web streams, which
 * cost more than all the rest of a call, and it leaves a call waiting for its time-out when the server dies in mid-reply.
 * This one opens no stream for messages outside a call, which would have nobody to go to.
 */
export class UpstreamTransport implements Transport {
  readonly hasPerRequestStream = true;
  sessionId: string | undefined;
  onmessage: Transport["onmessage"];
  onclose: Transport["onclose"];
  #protocolVersion: string | undefined;
  /** undici takes an emitter for a signal, at a fraction of the cost of an `AbortController`. */
  readonly #open = new Map<RequestId | symbol, EventEmitter>();

  constructor(
    private readonly outbound: Outbound,
    private readonly url: string,
    private readonly headers: Record<string, string>,
  ) {}

  start = () => Promise.resolve();

  setProtocolVersion(version: string): void {
    this.#protocolVersion = version;
  }

  /** Settles when the whole exchange is over, so that whatever breaks it fails the request at once. */
  async send(message: JSONRPCMessage, options: TransportSendOptions = {}): Promise<void> {
    const request = "method" in message && "id" in message ? message : undefined;
    if ("method" in message && message.method === "notifications/cancelled") {
      this.#open.get(message.params?.requestId as RequestId)?.emit("abort");
    }
    const key = request?.id ?? Symbol();
    const signal = new EventEmitter();
    const progress: Progress = { answered: false, retryMs: SECOND };
    this.#open.set(key, signal);
    options.requestSignal?.addEventListener("abort", () => signal.emit("abort"));
    signal.once("abort", () => (progress.answered = true));
    try {
      const headers = { ...options.headers, ...this.#headers(), ...(request && routingHeaders(request)) };
      const reply = await this.outbound.request(
        this.url,
        { method: "POST", headers, body: stringifyExact(message), signal },
        LIMITS,
      );
      if (request?.method === "initialize") this.sessionId = reply.header("mcp-session-id");
      await (request ? this.#follow(reply, request.id, progress, signal) : readText(reply));
    } finally {
      this.#open.delete(key);
    }
  }

  /** Tells the server that it may forget the session. */
  async endSession(): Promise<void> {
    if (this.sessionId === undefined) return;
    await readText(
      await this.outbound.request(this.url, { method: "DELETE", headers: this.#headers() }, { timeoutMs: SECOND }),
    );
  }

  close(): Promise<void> {
    for (const signal of this.#open.values()) signal.emit("abort");
    this.onclose?.();
    return Promise.resolve();
  }

  #headers(): Record<string, string> {
    const headers: Record<string, string> = { ...this.headers, ...ACCEPT };
    if (this.sessionId !== undefined) headers["mcp-session-id"] = this.sessionId;
    if (this.#protocolVersion !== undefined) headers["mcp-protocol-version"] = this.#protocolVersion;
    return headers;
  }

  /** A server may end a stream early and expect to be asked for the rest, which runs nothing again. */
  async #follow(first: OutboundReply, id: RequestId, progress: Progress, signal: EventEmitter): Promise<void> {
    await this.#read(first, id, progress);
    while (!progress.answered) {
      const { lastEventId } = progress;
      if (lastEventId === undefined) throw new UpstreamFailure("ended its reply without an answer", true);
      await sleep(Math.min(Math.max(progress.retryMs, SECOND / 10), MINUTE));
      if (progress.answered as boolean) return;
      try {
        const headers = { ...this.#headers(), "last-event-id": lastEventId };
        await this.#read(
          await this.outbound.request(this.url, { method: "GET", headers, signal }, LIMITS),
          id,
          progress,
        );
      } catch {
        throw new UpstreamFailure("broke off its reply", true);
      }
    }
  }

  async #read(reply: OutboundReply, id: RequestId, progress: Progress): Promise<void> {
    const deliver = (json: string) => {
      const message = readMessage(json);
      if (!("method" in message) && message.id === id) progress.answered = true;
      this.onmessage?.(message);
    };
    if (reply.status >= 300 || !reply.header("content-type")?.startsWith("text/event-stream")) {
      deliver(await readText(reply, id));
      return;
    }

    const parser = createParser({
      onRetry: (ms) => (progress.retryMs = ms),
      onEvent({ id: eventId, event = "message", data }) {
        progress.lastEventId = eventId ?? progress.lastEventId;
        if (event === "message" && data) deliver(data);
      },
    });
    await reply.read((text) => parser.feed(text));
  }
}

async function readText(reply: OutboundReply, requestId?: RequestId): Promise<string> {
  let text = "";
  await reply.read((more) => (text += more));
  const { status } = reply;
  if (status < 300) return text;
  throw httpError(status, text, requestId);
}

/** From the revision of 2026-07-28 on, a request repeats its version, method and name in headers. */
function routingHeaders({ method, params }: JSONRPCRequest): Record<string, string> | undefined {
  const version = params?._meta?.[PROTOCOL_VERSION_META_KEY];
  if (typeof version !== "string") return undefined;
  const headers = { "mcp-protocol-version": version, "mcp-method": method };
  const name = params?.name;
  if (typeof name !== "string") return headers;
  return {
    ...headers,
    "mcp-name": /^[\w.-]+$/.test(name) ? name : `=?base64?${Buffer.from(name).toString("base64")}?=`,
  };
}
