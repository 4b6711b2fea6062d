import type { IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { ApiError } from "@/lib/platform/api-error";
import type { ApiHandler, ApiRequest, Bytes } from "./exchange";
import { requestId } from "./request-id";

/** Serves the API straight from `node:http`. */
export async function serveNode(handler: ApiHandler, request: ApiRequest, res: ServerResponse): Promise<void> {
  const { status, headers, body } = await handler(request);
  res.writeHead(status, headers);
  if (typeof body !== "object") return void res.end(body);
  res.flushHeaders();
  // A stream fails when its client leaves or its source breaks. Either way the connection is cut, and there is nothing
  // more to report.
  await pipeline(body, res).catch(() => undefined);
}

export class NodeRequest implements ApiRequest {
  readonly id: string;
  readonly method: string;
  readonly path: string;
  readonly search: string;

  constructor(
    private readonly req: IncomingMessage,
    private readonly res: ServerResponse,
    private readonly trustedProxies: number,
  ) {
    const { method = "GET", url = "/" } = req;
    const mark = url.indexOf("?");
    this.id = requestId(req.headers["x-request-id"]?.toString());
    this.method = method;
    this.path = mark === -1 ? url : url.slice(0, mark);
    this.search = mark === -1 ? "" : url.slice(mark);
  }

  header(name: string): string | undefined {
    return this.req.headers[name]?.toString();
  }

  /** Each trusted proxy appends the address that it saw. Anything further left is the client's own claim. */
  clientAddress(): string {
    const hops = [...(this.header("x-forwarded-for")?.split(",") ?? []), this.req.socket.remoteAddress ?? ""];
    return (hops.at(-1 - this.trustedProxies) ?? hops[0] ?? "").trim();
  }

  onHangUp(listener: () => void): void {
    const { res } = this;
    const onClose = () => {
      if (!res.writableFinished) listener();
    };
    if (res.closed) onClose();
    else res.once("close", onClose);
  }

  /** Leaving early must not cut the connection, on which the client has yet to hear why. */
  async *stream(): AsyncIterable<Uint8Array> {
    try {
      yield* this.req.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
    } finally {
      this.req.resume();
    }
  }

  body(limit: number): Bytes | Promise<Bytes> {
    const { req } = this;
    // A small body has usually arrived by the time that the caller is known, and needs no stream.
    if (req.complete && req.readableLength <= limit) return (req.read() as Buffer | null) ?? new Uint8Array();
    return new Promise((resolve, reject) => {
      const cutOff = () => {
        reject(new ApiError("invalid_json", "The request body was cut off."));
      };
      const chunks: Buffer[] = [];
      let size = 0;
      if (req.destroyed) cutOff();
      // Past the limit the rest is read and dropped, so that the client gets to see the 413.
      req.on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= limit) chunks.push(chunk);
        else resolve(undefined);
      });
      req.on("end", () => {
        resolve(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks));
      });
      req.on("error", cutOff);
    });
  }
}
