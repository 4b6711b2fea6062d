import { addRoute, createRouter, findRoute } from "rou3";
import { ApiError } from "@/lib/platform/api-error";
import { formatOfUnknownPath, type ErrorFormat } from "./envelopes";
import { methodAndPath, METHODS, type Route, type RouteGroups } from "./route";

export interface Match {
  readonly target: Route;
  /** Decoded, but not yet checked. */
  readonly params: Readonly<Record<string, string>>;
}

/** Finds the route for a method and a path. One trailing slash is ignored. */
export class Router {
  readonly #table = createRouter<Route>();

  constructor(readonly groups: RouteGroups) {
    for (const route of Object.values(groups).flat()) addRoute(this.#table, ...methodAndPath(route), route);
  }

  find(method: string, path: string): Match | undefined {
    const found = path.startsWith("/") ? findRoute(this.#table, method, path) : undefined;
    return found && { target: found.data, params: found.params ? decodeParams(found.params) : {} };
  }

  /** The format for an error on this path: that of its route, or of a route that has the path with another method. */
  errorFormatAt(method: string, path: string): ErrorFormat | undefined {
    for (const candidate of path.startsWith("/") ? [method, ...METHODS] : []) {
      const found = findRoute(this.#table, candidate, path);
      if (found) return found.data.errorFormat;
    }
    return formatOfUnknownPath(path);
  }

  /** Throws a 404 or a 405 if there is no route. */
  match(method: string, path: string): Match {
    const found = this.find(method === "HEAD" ? "GET" : method, path);
    if (found) return found;
    const allow = METHODS.filter((other) => this.find(other, path));
    throw allow.length > 0
      ? new ApiError("method_not_allowed", `This path takes ${allow.join(", ")}, not ${method}.`, { allow })
      : new ApiError("not_found", "There is no such route. GET /openapi.json lists them all.");
  }
}

function decodeParams(params: Record<string, string>): Record<string, string> {
  try {
    return Object.fromEntries(Object.entries(params).map(([name, value]) => [name, decodeURIComponent(value)]));
  } catch {
    throw new ApiError("validation_error", "The path has a malformed percent-escape.");
  }
}
