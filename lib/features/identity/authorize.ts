import { z } from "zod";
import type { Outcome } from "@/lib/guard/decision-log";
import { mappingsOf } from "@/lib/guard/mappings";
import type { Org } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import { Text } from "@/lib/http/fields";
import { refuseKind } from "@/lib/http/guarded";
import { decideMapped, demandOf, isAgentOs, UNMAPPED } from "@/lib/http/mapped-access";
import type { Services, Visit } from "@/lib/http/route";
import { invalid } from "@/lib/platform/api-error";
import { explain, type Decision } from "@/lib/scopes/decide";
import { decideAll } from "@/lib/scopes/decide-many";
import { decideDemand } from "@/lib/scopes/demand";
import { hasEffect, MAX_SCOPE_LENGTH, parseScope } from "@/lib/scopes/grammar";
import { readPath } from "@/lib/scopes/paths";

export const Question = z.strictObject({
  scope: Text(MAX_SCOPE_LENGTH).optional().describe("The scope to ask about. Leave it out to ask about a route"),
  method: Text(16).optional(),
  path: Text(2048).optional(),
});

export const Verdict = z.object({
  allowed: z.boolean(),
  reason: z.string(),
  layer: z.string().nullable(),
  matchedScope: z.string().nullable(),
});

type Verdict = z.infer<typeof Verdict>;

type Asking = Services & Visit;

export function answer(org: Org, asking: Asking, question: z.infer<typeof Question>): Verdict | Promise<Verdict> {
  const { scope, method, path } = question;
  if (scope !== undefined && method === undefined && path === undefined)
    return decided(askScope(org, scope), asking.outcome);
  if (scope === undefined && method !== undefined && path !== undefined) {
    return askRoute(org, asking, method.toUpperCase(), path);
  }
  throw invalid("scope", "give either scope, or method and path");
}

function askScope({ caller }: Org, text: string): Decision {
  const scope = parseScope(text.trim());
  if (!scope || scope.denial) throw invalid("scope", `"${text}" is malformed: write resource[:id]:action`);
  if (!hasEffect(scope))
    throw invalid("scope", `"${text}" names an id: only agents, teams and workflows have one, and it is a name`);
  return decideAll(caller.authority, scope);
}

/** Ambit's own route if it has one, and otherwise what the org's mappings say of the path. */
async function askRoute(
  org: Org,
  { platform, router, caller, outcome }: Asking,
  method: string,
  target: string,
): Promise<Verdict> {
  if (!target.startsWith("/")) throw invalid("path", "must start with /");
  const path = readPath(target);
  if (!path) return refused("The path is ambiguous.", outcome);
  const { target: route, params = {} } = router.find(method === "HEAD" ? "GET" : method, path.text) ?? {};
  if (route?.kind === "public") return withoutScope(true, "This route needs no credential.");
  const wrongKind = route && refuseKind(route.access, org);
  if (wrongKind) return refused(wrongKind, outcome);
  if (route?.id.includes("**")) return refused("Ask about the path on the instance, without /os/{id}.", outcome);

  const mappings = await mappingsOf(platform, caller);
  const demand = route ? undefined : demandOf(router, mappings, method, path);
  if (!route && !demand) return refused(UNMAPPED, outcome);
  const decision = route
    ? await (isAgentOs(route) ? decideMapped(org, mappings, route, params) : route.access.decide?.(org, params))
    : demand && decideDemand(org.caller.authority, demand, "all");
  return decision ? decided(decision, outcome) : withoutScope(true, "This route needs no scope.");
}

function decided(decision: Decision, outcome: Outcome): Verdict {
  outcome.decision = decision;
  const { allowed, layer, matchedScope = null } = decision;
  return { allowed, reason: explain(decision), layer, matchedScope };
}

function refused(reason: string, outcome: Outcome): Verdict {
  outcome.refusal = forbidden(reason);
  return withoutScope(false, reason);
}

function withoutScope(allowed: boolean, reason: string): Verdict {
  return { allowed, reason, layer: null, matchedScope: null };
}
