import { ApiReply, reply } from "./exchange";
import type { Route } from "./route";

/** Throws, for a 500, if a handler returns something that its route does not declare. */
export function serialize({ response }: Route, result: unknown): string | undefined {
  return response && JSON.stringify(response.parse(result));
}

export function toReply(route: Route, result: unknown): ApiReply {
  return result instanceof ApiReply ? result : reply(successStatus(route), serialize(route, result));
}

export function successStatus({ status, response }: Route): number {
  return status ?? (response ? 200 : 204);
}
