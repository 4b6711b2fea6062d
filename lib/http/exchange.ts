import type { RequestHead } from "@/lib/guard/credentials/presented";

/** A body, or `undefined` as soon as it proves longer than the limit. */
export type Bytes = Uint8Array | undefined;

/** What the pipeline needs of a request. Cheaper than a Fetch `Request`, which would cost more than the guard does. */
export interface ApiRequest extends RequestHead {
  /** Sent back as `X-Request-Id`, and in what is logged about the request. */
  readonly id: string;
  /** Still percent-encoded. */
  readonly path: string;
  readonly search: string;
  clientAddress(): string;
  body(limit: number): Bytes | Promise<Bytes>;
  /** The body as it arrives, in place of `body`. */
  stream(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Calls back if the client goes away before its reply is complete. */
  onHangUp(listener: () => void): void;
}

/** A handler returns one of these, in place of plain data, when its protocol is not one JSON document. */
export class ApiReply {
  constructor(
    readonly status: number,
    readonly headers: Record<string, string>,
    readonly body: string | AsyncIterable<string | Uint8Array> | undefined,
  ) {}
}

/** The whole REST API. It never rejects. */
export type ApiHandler = (request: ApiRequest) => Promise<ApiReply>;

export function reply(status: number, json: string | undefined): ApiReply {
  if (json === undefined) return new ApiReply(status, {}, json);
  const length = String(Buffer.byteLength(json));
  const headers = { "cache-control": "no-store", "content-type": "application/json", "content-length": length };
  return new ApiReply(status, headers, json);
}

/** Server-sent events, with the headers that keep proxies from holding them back. */
export function streamReply(frames: AsyncIterable<string>): ApiReply {
  const headers = {
    "cache-control": "no-store, no-transform",
    "content-type": "text/event-stream",
    "x-accel-buffering": "no",
  };
  return new ApiReply(200, headers, frames);
}

export function hangUpSignal(request: ApiRequest): AbortSignal {
  const controller = new AbortController();
  request.onHangUp(() => controller.abort());
  return controller.signal;
}
