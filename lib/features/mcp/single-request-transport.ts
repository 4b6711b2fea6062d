import { PassThrough } from "node:stream";
import type { JSONRPCMessage, Transport } from "@modelcontextprotocol/server";
import { reply, streamReply, type ApiReply, type ApiRequest } from "@/lib/http/exchange";
import { SECOND } from "@/lib/platform/clock";
import type { Placeholders } from "@/lib/platform/exact-json";

/** Well inside the idle time-out of common proxies, since a call may wait minutes for a person. */
const KEEP_ALIVE = 15 * SECOND;

/**
 * Streamable HTTP for one request of the 2025 revisions, with no session. The reply is plain JSON unless something has
 * to be said before the result. The SDK's own transport always makes a web stream, which costs more than the call.
 */
export class SingleRequestTransport implements Transport {
  onmessage: Transport["onmessage"];
  onclose: Transport["onclose"];
  #reply: (reply: ApiReply) => void = () => undefined;
  #stream: PassThrough | undefined;
  #keepAlive: NodeJS.Timeout | undefined;

  constructor(
    private readonly request: ApiRequest,
    private readonly placeholders: Placeholders,
  ) {}

  start = () => Promise.resolve();

  /** Handles the request. A server must be connected to the transport first. */
  serve(message: JSONRPCMessage): Promise<ApiReply> {
    return new Promise((resolve) => {
      this.#reply = resolve;
      this.#keepAlive = setInterval(() => this.#write(": waiting\n\n"), KEEP_ALIVE);
      this.onmessage?.(message);
      this.request.onHangUp(() => void this.close());
    });
  }

  send(message: JSONRPCMessage): Promise<void> {
    const json = this.placeholders.revealIn(JSON.stringify(message));
    const isResult = !("method" in message);
    if (isResult && !this.#stream) this.#reply(reply(200, json));
    // A client that does not read loses notifications, so that they cannot pile up here.
    else if (isResult || !this.#stream?.writableNeedDrain) this.#write(`event: message\ndata: ${json}\n\n`);
    if (isResult) this.#end();
    return Promise.resolve();
  }

  close(): Promise<void> {
    this.#end();
    this.#reply(reply(204, undefined));
    this.onclose?.();
    return Promise.resolve();
  }

  #write(frame: string): void {
    if (!this.#keepAlive || !this.request.header("accept")?.includes("text/event-stream")) return;
    if (!this.#stream) this.#reply(streamReply((this.#stream = new PassThrough({ highWaterMark: 1024 * 1024 }))));
    this.#stream.write(frame);
  }

  #end(): void {
    clearInterval(this.#keepAlive);
    this.#keepAlive = undefined;
    this.#stream?.end();
  }
}
