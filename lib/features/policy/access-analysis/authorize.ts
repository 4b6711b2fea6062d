import { z } from "zod";
import { toolboxOf } from "@/lib/features/agents/tool-access/toolbox";
import { decideAtGateway, findAgentTool } from "@/lib/features/mcp/decide";
import { readScope } from "@/lib/features/org/scopes/read-scope";
import { whyCredentialIsRefused } from "@/lib/guard/credentials/kinds";
import { agentsOf } from "@/lib/guard/credentials/principal";
import type { Outcome } from "@/lib/guard/decision-log";
import { mappingsOf } from "@/lib/guard/mappings";
import type { Org } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import type { Access } from "@/lib/http/access";
import { dataOf, Text } from "@/lib/http/fields";
import { decideEntry, demandOf, UNMAPPED } from "@/lib/http/mapped-access";
import { route, takesLoans, type RequestContext, type Services } from "@/lib/http/route";
import type { Router } from "@/lib/http/router";
import { invalid } from "@/lib/platform/api-error";
import { explain, type Decision } from "@/lib/scopes/decide";
import { decideAll } from "@/lib/scopes/decide-many";
import { decideDemand } from "@/lib/scopes/demand";
import { MAX_SCOPE_LENGTH, type Scope } from "@/lib/scopes/grammar";
import type { Mapping } from "@/lib/scopes/mappings";
import { readPath } from "@/lib/scopes/paths";
import { isToolName } from "@/lib/scopes/tools";
import { standingOf, withCaveats } from "./tool-standing";

export const AuthorizeRequest = z.strictObject({
  scope: Text(MAX_SCOPE_LENGTH).optional().describe("The scope to ask about. Leave it out to ask about a route"),
  method: Text(16).optional(),
  path: Text(2048).optional(),
});

const AuthorizeResponse = z.object({
  allowed: z.boolean(),
  reason: z.string(),
  layer: z.string().nullable(),
  matchedScope: z.string().nullable(),
  needsApproval: z.boolean().optional().describe("For a tool that is allowed: whether an approval list covers it"),
  hasRules: z
    .boolean()
    .optional()
    .describe("For a tool that is allowed: whether a rule on arguments may refuse or hold a call"),
});

type AuthorizeResponse = z.infer<typeof AuthorizeResponse>;

type AuthorizeContext = Services & RequestContext;

function authorizeRequest(
  org: Org,
  asking: AuthorizeContext,
  question: z.infer<typeof AuthorizeRequest>,
): AuthorizeResponse | Promise<AuthorizeResponse> {
  const { scope, method, path } = question;
  if (scope !== undefined && method === undefined && path === undefined) {
    const wanted = readScope(scope);
    return wanted.resource === "tool"
      ? askTool(asking, wanted)
      : decided(decideAll(org.caller.authority, wanted), asking.outcome);
  }
  if (scope === undefined && method !== undefined && path !== undefined) {
    return askRoute(org, asking, method, path);
  }
  throw invalid("scope", "give either scope, or method and path");
}

interface RouteDecision {
  readonly isPublic?: boolean;
  /** Of Ambit's own route. Whether it takes the caller's kind of credential has not been checked. */
  readonly access?: Access | undefined;
  /** False if the caller must hold the route's scope as their own. */
  readonly takesLoans?: boolean;
  readonly params?: Readonly<Record<string, string>>;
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
    decision: await decideEntry(org, route, params, () => Promise.resolve(mappings)),
    takesLoans: takesLoans(route),
    params,
  };
}

/** Answers as the gateway would decide. A pattern is allowed if every tool under it is. */
async function askTool({ platform, caller, outcome }: AuthorizeContext, wanted: Scope): Promise<AuthorizeResponse> {
  const name = wanted.action;
  const toolbox = await toolboxOf(platform, caller);
  if (!isToolName(name)) return decided(toolbox.decideAll(wanted), outcome);

  const at = { platform, caller, toolbox };
  const decision = await decideAtGateway(at, name);
  if (!decision.allowed) return decided(decision, outcome);
  const isAgent = (await findAgentTool(at, name)) !== undefined;
  const standing = await standingOf(platform, caller, name, isAgent);
  if (standing.refusal) return refused(standing.refusal, outcome);

  const answer = decided(decision, outcome);
  const agentNames = agentsOf(caller.principal).map((agent) => agent.name);
  const needsApproval = toolbox.needsApproval(name);
  return { ...answer, ...withCaveats(answer.reason, standing, { agentNames, needsApproval }) };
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

export const authorizeRoute = route({
  id: "POST /v1/authorize",
  summary: "Ask whether the caller holds a scope, or may call a route",
  access: { description: "any credential", takesAgentTokens: true },
  body: AuthorizeRequest,
  response: dataOf(AuthorizeResponse),
  handle: async (input) => ({ data: await authorizeRequest(input.org, input, input.body) }),
});
