import type { RequestHead } from "@/lib/guard/credentials/presented";

/** A body, or `undefined` as soon as it proves longer than the limit. */
export type Bytes = Uint8Array | undefined;

/** What the pipeline needs of a request. Cheaper than a Fetch `Request`, which would cost more than the guard does. */
export interface ApiRequest extends RequestHead {
  /** Still percent-encoded. */
  readonly path: string;
  readonly search: string;
  clientAddress(): string;
  body(limit: number): Bytes | Promise<Bytes>;
}

export interface ApiReply {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string | undefined;
}

/** The whole REST API. It never rejects. */
export type ApiHandler = (request: ApiRequest) => Promise<ApiReply>;

export function reply(status: number, json: string | undefined): ApiReply {
  if (json === undefined) return { status, headers: {}, body: json };
  const length = String(Buffer.byteLength(json));
  const headers = { "cache-control": "no-store", "content-type": "application/json", "content-length": length };
  return { status, headers, body: json };
}
