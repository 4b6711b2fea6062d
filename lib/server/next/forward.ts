import { once } from "node:events";
import { request as send, type IncomingMessage, type OutgoingHttpHeaders, type ServerResponse } from "node:http";
import { pipeline } from "node:stream";
import { commonHeaders } from "@/lib/http/common-headers";
import type { ApiRequest } from "@/lib/http/exchange";
import { trafficOf } from "@/lib/http/traffic";
import type { Platform } from "@/lib/platform/platform";
import type { SiteThread } from "./thread";

/** Passes requests to the console's thread. Its replies get the same headers, counts and log lines as the API's. */
export function forwardTo(thread: SiteThread, platform: Platform) {
  const addCommonHeaders = commonHeaders(platform);
  return async (req: IncomingMessage, res: ServerResponse, request: ApiRequest): Promise<void> => {
    const startedAt = performance.now();
    const head = (status: number, headers: OutgoingHttpHeaders) => {
      addCommonHeaders(headers, request);
      trafficOf(platform).record("console", request, status, startedAt);
      return res.writeHead(status, headers);
    };
    try {
      const port = await thread.port();
      if (res.closed) return;
      const headers = { ...req.headers, "x-request-id": request.id };
      const inner = send({ host: "127.0.0.1", port, method: req.method, path: req.url, headers });
      // Before the reply an error is caught below, and after it the pipeline cuts the connection.
      req.pipe(inner).on("error", () => undefined);
      res.once("close", () => inner.destroy());
      const [reply] = (await once(inner, "response")) as [IncomingMessage];
      pipeline(reply, head(reply.statusCode ?? 502, reply.headers), () => undefined);
    } catch (error) {
      if (res.closed) return;
      const message = `The console could not answer. The server's log has the cause, under the request id ${request.id}.`;
      platform.log.error({ err: error, requestId: request.id }, message);
      head(502, { "content-type": "text/plain" }).end(message);
    }
  };
}
