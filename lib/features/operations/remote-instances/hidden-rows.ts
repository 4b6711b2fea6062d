// Denials follow the data on a remote instance too. Ambit cannot change the instance's queries, so it drops rows from
// lists, looks at a row before a request for it goes on, and refuses what it can do neither with.
import { COMPONENT_TYPES, hiddenTags, isHidden, type NamedComponent } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { enforceNoDenialOf, forbidden } from "@/lib/guard/refusal";
import { ApiError, notFound } from "@/lib/platform/api-error";
import type { Demand } from "@/lib/scopes/demand";
import type { Authority } from "@/lib/scopes/layer";
import { needOf } from "@/lib/scopes/need";
import { toolNeed } from "@/lib/scopes/tools";
import type { Link } from "./link";
import { isObject, listIn, type Json } from "./shapes";

/** The paths whose rows can come from an agent, a team or a workflow, with the scope that reads them and their noun. */
const ROWS: Partial<Record<string, readonly [scope: string, noun: string]>> = {
  sessions: ["sessions:read", "Session"],
  traces: ["traces:read", "Trace"],
  memories: ["memories:read", "Memory"],
  "eval-runs": ["evals:read", "Eval run"],
  approvals: ["approvals:read", "Approval"],
  schedules: ["schedules:read", "Schedule"],
};

const LISTS =
  /^GET (sessions|traces|trace_session_stats|memories|eval-runs|approvals|schedules)$|^POST traces\/search$/;
const NO_ROW = /^(GET|POST) (traces\/(search|filter-schema)|approvals\/count)$/;
/** Their replies are sums over rows that Ambit does not see, or they change many rows at once. */
const UNFILTERABLE =
  /^\w+ (memory_topics|user_memory_stats|optimize-memories|metrics)\b|^DELETE (sessions|memories|eval-runs)$/;

const requestOf = ({ method, segments }: Demand) => `${method} ${segments.join("/")}`;

function componentsOf(row: Json): NamedComponent[] {
  const [, family, id] = String(row.endpoint).split(/[/?]/);
  return COMPONENT_TYPES.flatMap((type) =>
    [row[`${type}_id`], family === `${type}s` ? id : undefined].flatMap((name) =>
      typeof name === "string" ? { type, name } : [],
    ),
  );
}

/** A row does not say which members had a part in it, so a team's or a workflow's is hidden if any of them might be. */
function isHiddenRow(authority: Authority, row: Json): boolean {
  const hides = (family: string) => hiddenTags({ authority }).some((tag) => tag.startsWith(family));
  return componentsOf(row).some((component) => {
    if (isHidden({ authority }, component)) return true;
    if (component.type === "team") return hides("agents") || hides("teams");
    return component.type === "workflow" && hiddenTags({ authority }).length > 0;
  });
}

export function isListOfRows(authority: Authority, demand: Demand): boolean {
  return LISTS.test(requestOf(demand)) && hiddenTags({ authority }).length > 0;
}

/** The total loses the rows that this page does. Those on other pages are still in it. */
export function withoutHiddenRows(authority: Authority, page: Json): Json | undefined {
  if (!Array.isArray(page.data)) return undefined;
  const data = page.data.filter((row) => isObject(row) && !isHiddenRow(authority, row));
  const { meta } = page;
  if (!isObject(meta) || typeof meta.total_count !== "number") return { data };
  return { data, meta: { ...meta, total_count: meta.total_count - (page.data.length - data.length) } };
}

/** In place of the instance's own count, for a caller with denials. */
export async function countShownApprovals({ caller }: Org, link: Link, demand: Demand): Promise<Json | undefined> {
  if (requestOf(demand) !== "GET approvals/count" || hiddenTags(caller).length === 0) return undefined;
  const page = await link.look("/approvals?status=pending&limit=1000", "approvals:read", "Approvals");
  const rows = listIn(isObject(page) ? page.data : undefined).filter(isObject);
  return { count: rows.filter((row) => !isHiddenRow(caller.authority, row)).length };
}

function assertMayApprove(org: Org, approval: Json): void {
  for (const { type, name } of componentsOf(approval)) enforceNoDenialOf(org, needOf(`${type}s`, name, "run"));
  const tools = [approval.tool_name, ...listIn(isObject(approval.context) ? approval.context.tool_names : undefined)];
  for (const tool of tools) if (typeof tool === "string") enforceNoDenialOf(org, toolNeed(tool));
}

function noneIfMissing(error: unknown): undefined {
  if (error instanceof ApiError && error.code === "not_found") return undefined;
  throw error;
}

/** Throws unless the caller may reach the rows that the request is about. `search` is its query. */
export async function assertRowsShown(org: Org, link: Link, demand: Demand, search: string, body: Json): Promise<void> {
  const { authority } = org.caller;
  const request = requestOf(demand);
  const hidesSome = hiddenTags(org.caller).length > 0;
  if (hidesSome && UNFILTERABLE.test(request))
    throw forbidden("The instance cannot leave out of this what you are denied reading, so it is refused.");

  const [family = "", id, action] = demand.segments;
  const kind = ROWS[family];
  if (!kind || id === undefined || NO_ROW.test(request)) return;
  const isApproving = family === "approvals" && action === "resolve" && body.status !== "rejected";
  const hasDenials = authority.some(({ denials }) => denials.resources().length > 0);
  if (!hidesSome && !(isApproving && hasDenials)) return;

  const [scope, noun] = kind;
  const database = [...new URLSearchParams(search)].filter(([name]) => ["db_id", "table", "type"].includes(name));
  const look = (end: string) =>
    link.look(`/${family}/${encodeURIComponent(id)}${end}?${String(new URLSearchParams(database))}`, scope, noun);
  const row = await look("");
  if (!isObject(row) || isHiddenRow(authority, row)) throw notFound(noun);
  // A session names only its first agent, and others can have run in it since.
  const runs = family === "sessions" ? listIn(await look("/runs").catch(noneIfMissing)) : [];
  if (runs.some((run) => !isObject(run) || isHiddenRow(authority, run))) throw notFound(noun);
  if (isApproving) assertMayApprove(org, row);
}
