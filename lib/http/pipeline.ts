import { ApiError } from "@/lib/platform/api-error";
import { isOutage } from "@/lib/platform/database";
import { allowOrigin, preflight } from "./cors";
import { errorReply } from "./envelopes";
import type { ApiHandler, ApiReply, ApiRequest } from "./exchange";
import { serveGuarded } from "./guarded";
import { parseInput } from "./input";
import { toReply } from "./output";
import type { PublicRoute, Services } from "./route";

export function createHandler(services: Services): ApiHandler {
  const { corsOrigins } = services.platform.config;
  return async (request) => {
    let answer: ApiReply;
    try {
      if (request.method === "OPTIONS") return allowOrigin(corsOrigins, request, preflight(request));
      const { target: route, params } = services.router.match(request.method, request.path);
      answer = await (route.kind === "public"
        ? servePublic(services, route, request, params)
        : serveGuarded(services, route, request, params));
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
  return toReply(route, await route.handle({ ...services, ...input, request }));
}

export function toApiError(cause: unknown): ApiError {
  if (cause instanceof ApiError) return cause;
  return isOutage(cause)
    ? new ApiError("unavailable", "The database is unavailable. Try again.", { retryAfterSeconds: 1 }, { cause })
    : new ApiError("internal_error", "Something went wrong on the server. Its log has the cause.", {}, { cause });
}
