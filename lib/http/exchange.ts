import type { RequestHead } from "@/lib/guard/credentials/presented";

/** What the pipeline needs of a request. Cheaper than a Fetch `Request`, which would cost more than the guard does. */
export interface ApiRequest extends RequestHead {
  /** Still percent-encoded. */
  readonly path: string;
  readonly search: string;
  clientAddress(): string;
  /** Resolves to `undefined` as soon as the body proves longer than `limit` bytes. */
  body(limit: number): Promise<Uint8Array | undefined>;
}

export interface ApiReply {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string | undefined;
}

/** The whole REST API. It never rejects. */
export type ApiHandler = (request: ApiRequest) => Promise<ApiReply>;

export function reply(status: number, json: string | undefined): ApiReply {
  const headers: Record<string, string> = { "cache-control": "no-store", "x-content-type-options": "nosniff" };
  if (json !== undefined) headers["content-type"] = "application/json";
  return { status, headers, body: json };
}
