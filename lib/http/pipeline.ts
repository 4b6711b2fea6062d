import { ApiError } from "@/lib/platform/api-error";
import { isOutage } from "@/lib/platform/database";
import { allowOrigin, preflight } from "./cors";
import { errorReply } from "./envelopes";
import { reply, type ApiHandler, type ApiReply, type ApiRequest } from "./exchange";
import { serveGuarded } from "./guarded";
import { parseInput } from "./input";
import { serialize, successStatus } from "./output";
import type { Services } from "./route";

export function createHandler(services: Services): ApiHandler {
  const { corsOrigins } = services.platform.config;
  return async (request) => {
    let answer: ApiReply;
    try {
      answer = request.method === "OPTIONS" ? preflight(request) : await dispatch(services, request);
    } catch (thrown) {
      const error = toApiError(thrown);
      if (error.status >= 500) services.platform.log.error({ err: error.cause, path: request.path }, error.message);
      answer = errorReply(request.path, error);
    }
    return allowOrigin(corsOrigins, request, answer);
  };
}

async function dispatch(services: Services, request: ApiRequest): Promise<ApiReply> {
  const method = request.method === "HEAD" ? "GET" : request.method;
  const match = services.router.find(method, request.path);
  if (!match) throw services.router.noRoute(method, request.path);

  const { target: route, params } = match;
  if (route.kind !== "public") return reply(successStatus(route), await serveGuarded(services, route, request, params));
  const input = await parseInput(route, request, params);
  return reply(successStatus(route), serialize(route, await route.handle({ ...services, ...input, request })));
}

function toApiError(cause: unknown): ApiError {
  if (cause instanceof ApiError) return cause;
  return isOutage(cause)
    ? new ApiError("unavailable", "The database is unavailable. Try again.", { retryAfterSeconds: 1 }, { cause })
    : new ApiError("internal_error", "Something went wrong on the server. Its log has the cause.", {}, { cause });
}
