import { reply, type ApiReply, type ApiRequest } from "./exchange";
import { METHODS } from "./route";

/** Answers a preflight. Whether the origin may go on is left to `allowOrigin`, as for any other reply. */
export function preflight(request: ApiRequest): ApiReply {
  const answer = reply(204, undefined);
  answer.headers["access-control-allow-methods"] = METHODS.join(", ");
  answer.headers["access-control-allow-headers"] = request.header("access-control-request-headers") ?? "";
  answer.headers["access-control-max-age"] = "600";
  return answer;
}

/** Other origins send a bearer credential. Cookies are never allowed, so none of them can ride a console session. */
export function allowOrigin(origins: readonly string[], request: ApiRequest, answer: ApiReply): ApiReply {
  if (origins.length === 0) return answer;
  const origin = request.header("origin");
  answer.headers.vary = "Origin";
  if (origin !== undefined && origins.includes(origin)) {
    answer.headers["access-control-allow-origin"] = origin;
    answer.headers["access-control-expose-headers"] = "ETag, Retry-After, X-Request-Id";
  }
  return answer;
}
