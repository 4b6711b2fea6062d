import { decide } from "@/lib/scopes/decide";
import { needIn, type Demand } from "@/lib/scopes/demand";
import { PER_ID_RESOURCES } from "@/lib/scopes/grammar";
import type { Authority } from "@/lib/scopes/layer";
import { needOf, type Need } from "@/lib/scopes/need";

/** More ids than this would not fit in a header. Ambit filters the list either way. */
const MAX_IDS = 50;

/** An id that no scope can spell was allowed by a scope for its whole type, and that is then what the token says. */
export function tokenScope({ text, resource, id = "", action }: Need): string {
  return /^[\w.-]+$/.test(id) ? text : `${resource}:${action}`;
}

/** In AgentOS's terms, which have no `agents:*` and no denials. */
function readable(authority: Authority, family: string): string[] {
  const mayRead = (id?: string) => decide(authority, needOf(family, id, "read")).allowed;
  const ids = [...new Set(authority.flatMap(({ grants }) => grants.ids(family)))].filter(mayRead);
  return mayRead() || ids.length > MAX_IDS ? [`${family}:read`] : ids.map((id) => `${family}:${id}:read`);
}

/** What the instance will ask of this request, and no more. It still wants a route's own scope when a mapping has replaced that. */
export function scopesFor(authority: Authority, demand: Demand): string[] {
  const { method, segments, scopes, replaced } = demand;
  const path = method === "GET" ? segments.join("/") : "";
  const listed = [...PER_ID_RESOURCES].filter((family) => path === family || path === "config");
  const needed = [...scopes, ...(replaced === undefined ? [] : [replaced])].filter(
    (scope) => scope !== `${path}:read` || path === "config" || listed.length === 0,
  );
  // Agno wants the scope to read an agent, team or workflow from whoever reads its runs.
  const [family = "", id, part] = segments;
  const ofRuns =
    method === "GET" && part === "runs" && PER_ID_RESOURCES.has(family) ? [needOf(family, id, "read")] : [];
  return [
    ...ofRuns.map(tokenScope),
    ...needed.map((scope) => tokenScope(needIn(demand, scope))),
    ...listed.flatMap((family) => readable(authority, family)),
  ];
}
