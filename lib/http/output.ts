import type { Org } from "@/lib/guard/org";
import { stringifyExact } from "@/lib/platform/exact-json";
import { ApiReply, reply } from "./exchange";
import { withOwnUserId } from "./own-user-id";
import type { Route } from "./route";
import { withoutContent, wroteDeniedData } from "./withheld";

/** A guarded request, as far as it bears on what its reply may show. */
interface Audience extends Pick<Org, "caller" | "asked"> {
  readonly params: Readonly<Record<string, string>>;
}

function shownTo({ kind, status, response }: Route, audience: Audience, parsed: unknown): unknown {
  // What a caller has just created holds only their own input, and perhaps a secret that is shown this once.
  const editsStoredData = kind !== "read" && status !== 201;
  if (editsStoredData && wroteDeniedData(audience))
    return withoutContent(response, parsed, Object.values(audience.params));
  return withOwnUserId(audience.caller, parsed);
}

/** Throws, for a 500, if a handler returns something that its route does not declare. */
export function serialize(route: Route, result: unknown, audience?: Audience): string | undefined {
  if (!route.response) return undefined;
  const parsed = route.response.parse(result);
  return stringifyExact(audience ? shownTo(route, audience, parsed) : parsed);
}

export function toReply(route: Route, result: unknown, audience?: Audience): ApiReply {
  return result instanceof ApiReply ? result : reply(successStatus(route), serialize(route, result, audience));
}

export function successStatus({ status, response }: Route): number {
  return status ?? (response ? 200 : 204);
}
