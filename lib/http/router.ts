import { addRoute, createRouter, findRoute } from "rou3";
import { ApiError } from "@/lib/platform/api-error";
import { methodAndPath, METHODS, type Route, type RouteGroups } from "./route";

export interface Match<T> {
  readonly target: T;
  /** Decoded, but not yet checked. */
  readonly params: Readonly<Record<string, string>>;
}

/** Finds the entry for a method and a path. One trailing slash is ignored. */
export class PathTable<T extends Pick<Route, "id">> {
  readonly #table = createRouter<T>();

  constructor(entries: Iterable<T>) {
    for (const entry of entries) addRoute(this.#table, ...methodAndPath(entry), entry);
  }

  find(method: string, path: string): Match<T> | undefined {
    const found = path.startsWith("/") ? findRoute(this.#table, method, path) : undefined;
    return found && { target: found.data, params: found.params ? decodeParams(found.params) : {} };
  }
}

export class Router extends PathTable<Route> {
  constructor(readonly groups: RouteGroups) {
    super(Object.values(groups).flat());
  }

  /** Throws a 404 or a 405 if there is no route. */
  match(method: string, path: string): Match<Route> {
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
