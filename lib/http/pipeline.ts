import { ApiError } from "@/lib/platform/api-error";
import { isOutage } from "@/lib/platform/database";
import { allowOrigin, preflight } from "./cors";
import { errorReply } from "./envelopes";
import { reply, type ApiHandler, type ApiReply, type ApiRequest } from "./exchange";
import { serveGuarded } from "./guarded";
import { parseInput } from "./input";
import { serialize, successStatus } from "./output";
import type { PublicRoute, Services } from "./route";

export function createHandler(services: Services): ApiHandler {
  const { corsOrigins } = services.platform.config;
  return async (request) => {
    let answer: ApiReply;
    try {
      if (request.method === "OPTIONS") return allowOrigin(corsOrigins, request, preflight(request));
      const { target: route, params } = services.router.match(request.method, request.path);
      const json = await (route.kind === "public"
        ? servePublic(services, route, request, params)
        : serveGuarded(services, route, request, params));
      answer = reply(successStatus(route), json);
    } catch (thrown) {
      const error = toApiError(thrown);
      if (error.status >= 500) services.platform.log.error({ err: error.cause, path: request.path }, error.message);
      answer = errorReply(request.path, error);
    }
    return allowOrigin(corsOrigins, request, answer);
  };
}

async function servePublic(services: Services, route: PublicRoute, request: ApiRequest, params: unknown) {
  const input = await parseInput(route, request, params);
  return serialize(route, await route.handle({ ...services, ...input, request }));
}

function toApiError(cause: unknown): ApiError {
  if (cause instanceof ApiError) return cause;
  return isOutage(cause)
    ? new ApiError("unavailable", "The database is unavailable. Try again.", { retryAfterSeconds: 1 }, { cause })
    : new ApiError("internal_error", "Something went wrong on the server. Its log has the cause.", {}, { cause });
}
