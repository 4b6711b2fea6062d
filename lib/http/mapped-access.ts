import { ownRightsOf } from "@/lib/guard/granting";
import type { Org } from "@/lib/guard/org";
import { askedBy } from "@/lib/scopes/access-query";
import type { Decision } from "@/lib/scopes/decide";
import { decideDemand, type Demand } from "@/lib/scopes/demand";
import { AGENTOS_FAMILIES, isUuid, PER_ID_RESOURCES } from "@/lib/scopes/grammar";
import { findMappings, parsePattern, type Mapping, type Pattern } from "@/lib/scopes/mappings";
import type { Path } from "@/lib/scopes/paths";
import { methodAndPath, takesLoans, type GuardedRoute, type Route } from "./route";
import type { Router } from "./router";

export const UNMAPPED = "No route or scope mapping has this method and path.";

/** AgentOS's table has one pattern for all that can be read under each of these, so one mapping overrides it all. */
const UNDER_ONE_PATTERN = /^(GET \/(?:agents|teams|workflows|sessions|traces|knowledge\/content))\/.+/;

const NATIVE_ACTIONS: Partial<Record<string, string>> = { GET: "read", DELETE: "delete", PUT: "write", PATCH: "write" };

/** Only these can be remapped. Every other route is the control plane's. */
export function isAgentOs(route: Route): boolean {
  const scope = route.kind === "public" ? "" : (route.access.scope ?? "");
  return AGENTOS_FAMILIES.has(scope.slice(0, scope.indexOf(":"))) && !/ \/(v1|api|admin)\//.test(route.id);
}

export const patternOf = ({ id }: Route): Pattern | undefined => parsePattern(id.replace(UNDER_ONE_PATTERN, "$1/*"));

function combine(
  mappings: readonly Mapping[],
  route: GuardedRoute | undefined,
  method: string,
  path: Path,
): Demand | undefined {
  const { text, segments } = path;
  const { exact, others } = findMappings(mappings, route && patternOf(route), method, segments, text.endsWith("/"));
  if (!route && !exact) return undefined;
  const [family = ""] = segments;
  const keepsNative = PER_ID_RESOURCES.has(family);
  const native = route?.access.scope ?? (keepsNative ? `${family}:${NATIVE_ACTIONS[method] ?? "run"}` : undefined);
  const isReplaced = exact !== undefined && !keepsNative;
  const mapped = [exact, ...others].flatMap((mapping) => mapping?.scopes ?? []);
  const scopes = new Set([...(isReplaced || native === undefined ? [] : [native]), ...mapped]);
  return { method, segments, scopes: [...scopes], replaced: isReplaced ? native : undefined };
}

/** For a request to another server: AgentOS's own scopes, and the org's mappings. `undefined` if neither has it. */
export function demandOf(router: Router, mappings: readonly Mapping[], asked: string, path: Path): Demand | undefined {
  const method = asked === "HEAD" ? "GET" : asked;
  const route = router.find(method, path.text)?.target;
  return combine(mappings, route && route.kind !== "public" && isAgentOs(route) ? route : undefined, method, path);
}

/** For one of Ambit's own AgentOS routes. `undefined` if it is mapped to no scope at all. */
export async function decideMapped(
  org: Org,
  mappings: readonly Mapping[],
  route: GuardedRoute,
  params: Readonly<Record<string, string>>,
): Promise<Decision | undefined> {
  if (mappings.length === 0) return route.access.decide?.(org, params);
  const [method, pattern] = methodAndPath(route);
  const segments = pattern
    .split("/")
    .slice(1)
    .map((part) => (part.startsWith(":") ? (params[part.slice(1)] ?? "") : part));
  const [family = "", id = ""] = segments;
  // Mappings, like scopes, go by name.
  if (isUuid(id) && (PER_ID_RESOURCES.has(family) || family === "components"))
    segments[1] = (await org.db.component.findFirst({ where: { id }, select: { name: true } }))?.name ?? id;
  const demand = combine(mappings, route, method, { text: "", segments });
  if (!demand) throw new Error("A route always has a demand");
  const native = demand.replaced === undefined ? await route.access.decide?.(org, params) : undefined;
  if (native?.allowed === false) return native;
  if (native) org.asked.push(askedBy(native));
  return decideDemand(org.caller.authority, demand, "some") ?? native;
}

/**
 * The decision on a route's scope, or `undefined` if it needs none. An org's mappings can add to the scope of an
 * AgentOS route, replace it, or leave the route with none.
 */
export async function decideEntry(
  org: Org,
  route: GuardedRoute,
  params: Readonly<Record<string, string>>,
  getMappings: () => Promise<readonly Mapping[]>,
): Promise<Decision | undefined> {
  // A few routes have no scope of their own. tests/sweeps/every-route.test.ts lists them.
  if (!route.access.decide) return undefined;
  const asking = takesLoans(route) ? org : { ...org, caller: ownRightsOf(org.caller) };
  if (!isAgentOs(route)) return route.access.decide(asking, params);
  return decideMapped(asking, await getMappings(), route, params);
}
