import { performance } from "node:perf_hooks";
import { ApiError } from "@/lib/platform/api-error";
import { isOutage } from "@/lib/platform/database";
import type { Platform } from "@/lib/platform/platform";
import { Stopping } from "@/lib/platform/shutdown";
import { commonHeaders } from "./common-headers";
import { allowOrigin, preflight } from "./cors";
import { errorReply } from "./envelopes";
import type { ApiHandler, ApiReply, ApiRequest } from "./exchange";
import { serveGuarded } from "./guarded";
import { parseInput } from "./input";
import { toReply } from "./output";
import type { PublicRoute, Services } from "./route";
import { trafficOf } from "./traffic";

export function createHandler(services: Services): ApiHandler {
  const { platform } = services;
  const { corsOrigins } = platform.config;
  const traffic = trafficOf(platform);
  const addCommonHeaders = commonHeaders(platform);
  return async (request) => {
    const startedAt = performance.now();
    let routeId = "unmatched";
    let answer: ApiReply;
    try {
      if (request.method === "OPTIONS") {
        routeId = "preflight";
        answer = preflight(request);
      } else {
        const { target: route, params } = services.router.match(request.method, request.path);
        routeId = route.id;
        answer = await (route.kind === "public"
          ? servePublic(services, route, request, params)
          : serveGuarded(services, route, request, params));
      }
    } catch (thrown) {
      const format = services.router.errorFormatAt(request.method, request.path);
      answer = errorReply(format, reportError(platform, request, thrown, { route: routeId }));
    }
    addCommonHeaders(answer.headers, request);
    traffic.record(routeId, request, answer.status, startedAt);
    return allowOrigin(corsOrigins, request, answer);
  };
}

async function servePublic(services: Services, route: PublicRoute, request: ApiRequest, params: unknown) {
  const input = await parseInput(route, request, params);
  return toReply(route, await route.handle({ ...services, ...input, request }));
}

/** What to tell the caller. A fault of the server's is logged under the request's id, with `context`. */
export function reportError({ log }: Platform, request: ApiRequest, thrown: unknown, context?: object): ApiError {
  const error = toApiError(thrown, request);
  if (error.status >= 500 && !(error instanceof Stopping))
    log.error({ err: error.cause, requestId: request.id, ...context }, error.message);
  return error;
}

export function toApiError(cause: unknown, request?: ApiRequest): ApiError {
  if (cause instanceof ApiError) return cause;
  if (isOutage(cause))
    return new ApiError("unavailable", "The database is unavailable. Try again.", { retryAfterSeconds: 1 }, { cause });
  const where = request ? `, under the request id ${request.id}` : "";
  const message = `Something went wrong on the server. Its log has the cause${where}.`;
  return new ApiError("internal_error", message, {}, { cause });
}
