import {
  StreamableHTTPClientTransport,
  type JSONRPCMessage,
  type RequestId,
  type TransportSendOptions,
} from "@modelcontextprotocol/client";
import { MINUTE } from "@/lib/platform/clock";
import type { Outbound } from "@/lib/platform/outbound";
import { CUT_OFF } from "./failure";

export const LONGEST_CALL = 10 * MINUTE;
const MAX_REPLY_MIB = 16;

/**
 * The SDK's transport, on Ambit's outbound client. By itself it leaves a request waiting for its time-out when the
 * server dies in mid-reply, and leaves the connection open after a time-out. This one ends both at once.
 */
export class UpstreamTransport extends StreamableHTTPClientTransport {
  readonly #unanswered = new Map<RequestId, AbortController>();

  constructor(outbound: Outbound, url: string, headers: Record<string, string>) {
    super(new URL(url), {
      requestInit: { headers },
      reconnectionOptions: {
        maxRetries: 1,
        initialReconnectionDelay: 100,
        maxReconnectionDelay: 1000,
        reconnectionDelayGrowFactor: 1,
      },
      fetch(target, init) {
        // The stream for messages outside any call would hold a connection for each session, and has nobody to go to.
        const isStandalone = init?.method === "GET" && !new Headers(init.headers).has("last-event-id");
        if (isStandalone) return Promise.resolve(new Response(null, { status: 405 }));
        return outbound.fetch(String(target), init, { timeoutMs: LONGEST_CALL, maxBytes: MAX_REPLY_MIB * 1024 * 1024 });
      },
    });
    // The client calls this before its own listener.
    this.onmessage = (message) => {
      if (!("method" in message) && message.id !== undefined) this.#unanswered.delete(message.id);
    };
  }

  override async send(message: JSONRPCMessage, options: TransportSendOptions = {}): Promise<void> {
    if ("method" in message && message.method === "notifications/cancelled")
      this.#abandon(message.params?.requestId as RequestId);
    if (!("method" in message && "id" in message)) return super.send(message, options);

    const { id } = message;
    const request = new AbortController();
    this.#unanswered.set(id, request);
    options.requestSignal?.addEventListener("abort", () => this.#abandon(id));
    const onRequestStreamEnd = () => {
      if (!this.#unanswered.delete(id)) return;
      const error = { code: CUT_OFF, message: `broke off its reply, or sent more than ${MAX_REPLY_MIB} MiB` };
      this.onmessage?.({ jsonrpc: "2.0", id, error });
    };
    try {
      await super.send(message, { ...options, requestSignal: request.signal, onRequestStreamEnd });
    } catch (error) {
      this.#unanswered.delete(id);
      throw error;
    }
  }

  #abandon(id: RequestId): void {
    this.#unanswered.get(id)?.abort();
    this.#unanswered.delete(id);
  }
}
