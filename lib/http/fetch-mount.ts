import { Readable } from "node:stream";
import type { ApiHandler } from "./exchange";
import { requestId } from "./request-id";

/** Serves the API from a Fetch handler, which is what a Next.js route is. */
export async function serveFetch(handler: ApiHandler, request: Request): Promise<Response> {
  const { pathname, search } = new URL(request.url);
  const { status, headers, body } = await handler({
    id: requestId(request.headers.get("x-request-id") ?? undefined),
    method: request.method,
    path: pathname,
    search,
    header: (name) => request.headers.get(name) ?? undefined,
    clientAddress: () => forwardedAddress(request),
    body: (limit) => readBody(request, limit),
    stream: () => (request.body ?? []) as AsyncIterable<Uint8Array>,
    onHangUp: (listener) => (request.signal.aborted ? listener() : request.signal.addEventListener("abort", listener)),
  });
  if (typeof body !== "object") return new Response(body, { status, headers });
  return new Response(Readable.toWeb(Readable.from(asBytes(body))) as ReadableStream, { status, headers });
}

/** Also keeps a client's leaving from being thrown into the source, which would log it as its own failure. */
async function* asBytes(chunks: AsyncIterable<string | Uint8Array>): AsyncIterable<Uint8Array> {
  for await (const chunk of chunks) yield typeof chunk === "string" ? Buffer.from(chunk) : chunk;
}

/** Ambit's server overwrites this header with the client's address before it hands a request to Next.js. */
export function forwardedAddress(request: Request): string {
  return request.headers.get("x-forwarded-for")?.split(",").at(-1)?.trim() ?? "";
}

export async function readBody({ body }: Request, limit: number): Promise<Uint8Array | undefined> {
  const reader = body?.getReader();
  const chunks: Uint8Array[] = [];
  let size = 0;
  for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
    size += part.value.length;
    if (size > limit) return undefined;
    chunks.push(part.value);
  }
  return Buffer.concat(chunks);
}
