import { rootOf, type Principal } from "@/lib/guard/credentials/principal";
import type { Outcome } from "@/lib/guard/decision-log";
import type { Caller } from "@/lib/guard/guard";
import { loadMappings, mappingsOf } from "@/lib/guard/mappings";
import { readOrg, type Org, type OrgChange } from "@/lib/guard/org";
import { assertLive, enforce, forbidden, Refusal } from "@/lib/guard/refusal";
import { ApiError } from "@/lib/platform/api-error";
import type { Mapping } from "@/lib/scopes/mappings";
import type { Access } from "./access";
import { reply, type ApiReply, type ApiRequest } from "./exchange";
import { Replay } from "./idempotency";
import { parseInput } from "./input";
import { decideMapped, isAgentOs } from "./mapped-access";
import { serialize, successStatus, toReply } from "./output";
import type { ChangeRoute, ReadRoute, Services, Visit as RouteVisit } from "./route";

interface Visit extends RouteVisit {
  readonly services: Services;
  readonly rawParams: Readonly<Record<string, string>>;
  readonly outcome: Outcome & { readonly asked: string[] };
}

/** Identify, admit, decide, and only then read the input. Every request of a known caller is counted exactly once. */
export async function serveGuarded(
  services: Services,
  route: ReadRoute | ChangeRoute,
  request: ApiRequest,
  rawParams: Visit["rawParams"],
): Promise<ApiReply> {
  const { guard } = services;
  if (route.kind === "read" && route.anonymous && !guard.hasCredential(request))
    return toReply(route, route.anonymous());
  let caller: Caller;
  try {
    caller = await guard.identify(request);
  } catch (error) {
    failClosed(error);
  }
  const visit: Visit = {
    services,
    request,
    rawParams,
    caller,
    outcome: { decision: undefined, refusal: undefined, asked: [] },
  };
  try {
    return await (route.kind === "read" ? serveRead(route, visit) : serveChange(route, visit));
  } catch (error) {
    if (error instanceof Refusal) {
      visit.outcome.refusal = error;
      visit.outcome.decision = error.decision;
    }
    throw error;
  } finally {
    guard.decisions.count(caller.principal, route.id, visit.outcome);
  }
}

/** When the guard cannot tell, the answer is neither an allow nor a 401, which would make clients drop a good key. */
function failClosed(cause: unknown): never {
  if (cause instanceof ApiError) throw cause;
  throw new ApiError(
    "unavailable",
    "The credential could not be checked. Try again.",
    { retryAfterSeconds: 1 },
    { cause },
  );
}

async function serveRead(route: ReadRoute, visit: Visit): Promise<ApiReply> {
  const { services, request, rawParams, caller, outcome } = visit;
  const { platform, guard, router, migrate } = services;
  const org = readOrg(platform, caller.principal, outcome.asked);
  assertLive(org.caller, org.now.getTime());
  await guard.admit(caller, request);
  await authorize(route, org, visit, () => mappingsOf(platform, caller));
  const { params, query, body } = await parseInput(route, request, rawParams);
  const input = { platform, guard, router, migrate, params, query, body, org, request, caller, outcome };
  return toReply(route, await route.handle(input));
}

async function serveChange(route: ChangeRoute, visit: Visit): Promise<ApiReply> {
  const { services, request, rawParams, caller, outcome } = visit;
  const { platform, guard } = services;
  const idempotencyKey = route.idempotent && request.header("idempotency-key");
  const mayReplay = ({ caller }: Org) => idempotencyKey !== undefined && route.endedItsCaller?.(caller, rawParams);

  const arrival = readOrg(platform, caller.principal, outcome.asked);
  if (!mayReplay(arrival)) assertLive(arrival.caller, arrival.now.getTime());
  await guard.admit(caller, request);
  await authorize(route, arrival, visit, () => mappingsOf(platform, caller));
  const input = await parseInput(route, request, rawParams);
  const replay =
    idempotencyKey === undefined
      ? undefined
      : new Replay(platform.secrets, idempotencyKey, arrival.caller, route.id, input);
  const isAnswered = async () => route.check && (await replay?.find(readOrg(platform, caller.principal))) !== undefined;
  // A check may fail just because the first try has succeeded meanwhile.
  const check = () =>
    route.check?.({ ...services, ...input, org: arrival }).catch(async (error: unknown) => {
      if (!(await isAnswered())) throw error;
    });
  const checked = (await isAnswered()) ? undefined : await check();

  const change = async (org: OrgChange) => {
    const principal = org.caller;
    if (!mayReplay(org)) assertLive(principal, org.now.getTime());
    if (principal !== arrival.caller) await authorize(route, org, visit, () => loadMappings(org.db));

    const earlier = await replay?.find(org);
    if (earlier !== undefined) return earlier;
    assertLive(principal, org.now.getTime());
    const json = serialize(route, await route.handle({ ...services, ...input, org, checked }));
    if (json !== undefined) await replay?.save(org, json);
    return json;
  };
  const answer = await guard.change(caller, change, outcome.asked);
  await route.afterwards?.({ ...services, ...input, org: arrival });
  return reply(successStatus(route), answer);
}

async function authorize(
  route: ReadRoute | ChangeRoute,
  org: Org,
  { rawParams, outcome }: Visit,
  mappings: () => Promise<readonly Mapping[]>,
): Promise<void> {
  const { access } = route;
  const wrongKind = refuseKind(access, org.caller.kind, rootOf(org.caller).kind);
  if (wrongKind) throw forbidden(wrongKind);
  if (!access.decide) return;
  outcome.decision = await (isAgentOs(route)
    ? decideMapped(org, await mappings(), route, rawParams)
    : access.decide(org, rawParams));
  if (outcome.decision) enforce(org, outcome.decision);
}

export function refuseKind(
  { only, takesAgentTokens }: Access,
  kind: Principal["kind"],
  rootKind: Principal["kind"],
): string | undefined {
  if (rootKind === "agent_token" && !takesAgentTokens)
    return "An agent token, and what is delegated from one, is valid on /mcp, /v1/authorize, receipts and delegations only.";
  return only && !only.kinds.includes(kind) ? `This route takes only ${only.name}.` : undefined;
}
