import { z } from "zod";
import { whyCredentialIsRefused } from "@/lib/guard/credentials/kinds";
import type { Outcome } from "@/lib/guard/decision-log";
import { mappingsOf } from "@/lib/guard/mappings";
import type { Org } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import type { Access } from "@/lib/http/access";
import { Text } from "@/lib/http/fields";
import { decideMapped, demandOf, isAgentOs, UNMAPPED } from "@/lib/http/mapped-access";
import type { RequestContext, Services } from "@/lib/http/route";
import type { Router } from "@/lib/http/router";
import { invalid } from "@/lib/platform/api-error";
import { explain, type Decision } from "@/lib/scopes/decide";
import { decideAll } from "@/lib/scopes/decide-many";
import { decideDemand } from "@/lib/scopes/demand";
import { hasEffect, MAX_SCOPE_LENGTH, parseScope, type Scope } from "@/lib/scopes/grammar";
import type { Mapping } from "@/lib/scopes/mappings";
import { readPath } from "@/lib/scopes/paths";

export const AuthorizeRequest = z.strictObject({
  scope: Text(MAX_SCOPE_LENGTH).optional().describe("The scope to ask about. Leave it out to ask about a route"),
  method: Text(16).optional(),
  path: Text(2048).optional(),
});

export const AuthorizeResponse = z.object({
  allowed: z.boolean(),
  reason: z.string(),
  layer: z.string().nullable(),
  matchedScope: z.string().nullable(),
});

type AuthorizeResponse = z.infer<typeof AuthorizeResponse>;

type AuthorizeContext = Services & RequestContext;

export function authorizeRequest(
  org: Org,
  asking: AuthorizeContext,
  question: z.infer<typeof AuthorizeRequest>,
): AuthorizeResponse | Promise<AuthorizeResponse> {
  const { scope, method, path } = question;
  if (scope !== undefined && method === undefined && path === undefined)
    return decided(decideAll(org.caller.authority, readScope(scope)), asking.outcome);
  if (scope === undefined && method !== undefined && path !== undefined) {
    return askRoute(org, asking, method, path);
  }
  throw invalid("scope", "give either scope, or method and path");
}

export function readScope(text: string): Scope {
  const scope = parseScope(text.trim());
  if (!scope || scope.denial) throw invalid("scope", `"${text}" is malformed: write resource[:id]:action`);
  if (!hasEffect(scope))
    throw invalid("scope", `"${text}" names an id: only agents, teams and workflows have one, and it is a name`);
  return scope;
}

interface RouteDecision {
  readonly isPublic?: boolean;
  /** Of Ambit's own route. Whether it takes the caller's kind of credential has not been checked. */
  readonly access?: Access | undefined;
  readonly refusal?: string;
  readonly decision?: Decision | undefined;
}

/** Ambit's own route if it has one, and otherwise what the org's mappings say of the path. */
export async function decideRoute(
  org: Org,
  router: Router,
  mappings: readonly Mapping[],
  asked: string,
  target: string,
): Promise<RouteDecision> {
  if (!target.startsWith("/")) throw invalid("path", "must start with /");
  const [method, path] = [asked.toUpperCase(), readPath(target)];
  if (!path) return { refusal: "The path is ambiguous." };
  const { target: route, params = {} } = router.find(method === "HEAD" ? "GET" : method, path.text) ?? {};
  if (!route) {
    const demand = demandOf(router, mappings, method, path);
    return demand ? { decision: decideDemand(org.caller.authority, demand, "all") } : { refusal: UNMAPPED };
  }
  if (route.kind === "public") return { isPublic: true };
  const { access } = route;
  if (route.id.includes("**")) return { access, refusal: "Ask about the path on the instance, without /os/{id}." };
  return {
    access,
    decision: await (isAgentOs(route) ? decideMapped(org, mappings, route, params) : access.decide?.(org, params)),
  };
}

async function askRoute(
  org: Org,
  { platform, router, caller, outcome }: AuthorizeContext,
  method: string,
  target: string,
): Promise<AuthorizeResponse> {
  const { isPublic, access, refusal, decision } = await decideRoute(
    org,
    router,
    await mappingsOf(platform, caller),
    method,
    target,
  );
  const reason = (access && whyCredentialIsRefused(access, org.caller)) ?? refusal;
  if (reason) return refused(reason, outcome);
  return decision
    ? decided(decision, outcome)
    : withoutScope(true, `This route needs no ${isPublic ? "credential" : "scope"}.`);
}

function decided(decision: Decision, outcome: Outcome): AuthorizeResponse {
  outcome.decision = decision;
  const { allowed, layer, matchedScope = null } = decision;
  return { allowed, reason: explain(decision), layer, matchedScope };
}

function refused(reason: string, outcome: Outcome): AuthorizeResponse {
  outcome.refusal = forbidden(reason);
  return withoutScope(false, reason);
}

function withoutScope(allowed: boolean, reason: string): AuthorizeResponse {
  return { allowed, reason, layer: null, matchedScope: null };
}
