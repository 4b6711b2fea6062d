import { whyCredentialIsRefused } from "@/lib/guard/credentials/kinds";
import { loadMappings } from "@/lib/guard/mappings";
import type { Org } from "@/lib/guard/org";
import { enforce, forbidden } from "@/lib/guard/refusal";
import { decideMapped, isAgentOs } from "@/lib/http/mapped-access";
import type { Route } from "@/lib/http/route";
import type { Router } from "@/lib/http/router";
import { invalid } from "@/lib/platform/api-error";
import type { Schedule } from "@/lib/platform/generated/client";

type Call = Pick<Schedule, "method" | "endpoint">;

const find = (router: Router, { method, endpoint }: Call) => router.find(method, endpoint.replace(/\?.*/, ""));

/**
 * Routes that a schedule may not call. An approval needs a person, a schedule that creates schedules could multiply
 * without end, and a stream would have no reader.
 */
const UNSCHEDULABLE = /^(?!GET)\w+ \/(schedules|approvals|\w+\/:id\/runs\/:run)/;

function isSchedulable(route: Route): boolean {
  if (route.kind === "public") return route.id.startsWith("GET ");
  return isAgentOs(route) && !UNSCHEDULABLE.test(route.id);
}

export function startsRun(router: Router, call: Call): boolean {
  return /^POST \/(agent|team|workflow)s\/:id\/runs$/.test(find(router, call)?.target.id ?? "");
}

export const startsEval = (router: Router, call: Call) => find(router, call)?.target.id === "POST /eval-runs";

/** Whoever sets a request up must be allowed to make it, by the route's own rule. */
export async function assertMayCall(org: Org, router: Router, call: Call): Promise<void> {
  const match = find(router, call);
  if (!match) throw invalid("endpoint", `is not a route that takes ${call.method}`);
  const { target: route, params } = match;
  if (!isSchedulable(route))
    throw invalid(
      "endpoint",
      "must be an AgentOS route, and not one that changes schedules, approvals or a run under way",
    );
  if (route.kind === "public") return;
  const wrongKind = whyCredentialIsRefused(route.access, org.caller);
  if (wrongKind) throw forbidden(wrongKind);
  const decision = await decideMapped(org, await loadMappings(org.db), route, params);
  if (decision) enforce(org, decision);
}
