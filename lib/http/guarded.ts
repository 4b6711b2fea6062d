// Every request to a route that takes a credential goes through this file, in these steps:
//
// 1. Identify the caller.
// 2. Check that their credential is live.
// 3. Admit the request: its tenant, its origin and its rate limit.
// 4. Authorize it: the kind of credential, and the route's scope.
// 5. Only then read its input, and run the handler.
// 6. Count the outcome in the decision log, once.
//
// A change repeats steps 2 and 4 once it holds the org's lock.
import { whyCredentialIsRefused } from "@/lib/guard/credentials/kinds";
import type { Outcome } from "@/lib/guard/decision-log";
import { loadMappings, mappingsOf } from "@/lib/guard/mappings";
import { readOrg, writeOrg, type Org, type OrgChange } from "@/lib/guard/org";
import { assertLive, enforce, forbidden, Refusal } from "@/lib/guard/refusal";
import { ApiError } from "@/lib/platform/api-error";
import type { Mapping } from "@/lib/scopes/mappings";
import { reply, type ApiReply, type ApiRequest } from "./exchange";
import { Replay } from "./idempotency";
import { parseInput, type ParsedInput } from "./input";
import { decideMapped, isAgentOs } from "./mapped-access";
import { serialize, successStatus, toReply } from "./output";
import type { ChangeRoute, GuardedRoute, ReadRoute, RequestContext, Services, WriteRoute } from "./route";

interface GuardedRequest extends RequestContext {
  readonly services: Services;
  /** The path's parameters, which have not been checked against the route's schema yet. */
  readonly rawParams: Readonly<Record<string, string>>;
  readonly outcome: Outcome & { readonly asked: string[] };
}

export async function serveGuarded(
  services: Services,
  route: GuardedRoute,
  request: ApiRequest,
  rawParams: GuardedRequest["rawParams"],
): Promise<ApiReply> {
  const { guard } = services;
  if (route.kind === "read" && route.anonymous && !guard.hasCredential(request))
    return toReply(route, route.anonymous());

  const caller = await guard.identify(request).catch(failClosed);
  const outcome: GuardedRequest["outcome"] = { decision: undefined, refusal: undefined, asked: [] };
  const context = { services, request, rawParams, caller, outcome };
  try {
    return await (route.kind === "change" ? serveChange(route, context) : serveWithoutLock(route, context));
  } catch (error) {
    if (error instanceof Refusal) {
      outcome.refusal = error;
      outcome.decision = error.decision;
    }
    throw error;
  } finally {
    guard.decisions.count(caller.principal, route.id, outcome);
  }
}

/** When the guard cannot tell who is calling, the answer is a 503. A 401 would make clients drop a good key. */
function failClosed(cause: unknown): never {
  if (cause instanceof ApiError) throw cause;
  const message = "The credential could not be checked. Try again.";
  throw new ApiError("unavailable", message, { retryAfterSeconds: 1 }, { cause });
}

async function serveWithoutLock(route: ReadRoute | WriteRoute, context: GuardedRequest): Promise<ApiReply> {
  const { services, request, rawParams, caller, outcome } = context;
  const { platform, guard, router, migrate } = services;
  const org = readOrg(platform, caller.principal, outcome.asked);

  assertCallerIsLive(org);
  await guard.admit(caller, request);
  await authorize(route, org, context, () => mappingsOf(platform, caller));

  const { params, query, body } = await parseInput(route, request, rawParams);
  const input = { platform, guard, router, migrate, params, query, body, org, request, caller, outcome };
  if (route.kind === "read") return toReply(route, await route.handle(input));
  return toReply(route, await route.handle({ ...input, org: writeOrg(platform, org) }));
}

async function serveChange(route: ChangeRoute, context: GuardedRequest): Promise<ApiReply> {
  const { services, request, rawParams, caller, outcome } = context;
  const { platform, guard } = services;
  const onArrival = readOrg(platform, caller.principal, outcome.asked);
  const idempotencyKey = route.idempotent ? request.header("idempotency-key") : undefined;

  /** A key that rotated itself is no longer live, but its retry may still collect the stored reply, and nothing else. */
  const assertLiveOrRetrying = (org: Org) => {
    const isRetrying = idempotencyKey !== undefined && route.endedItsCaller?.(org.caller, rawParams) === true;
    if (!isRetrying) assertCallerIsLive(org);
  };

  assertLiveOrRetrying(onArrival);
  await guard.admit(caller, request);
  await authorize(route, onArrival, context, () => mappingsOf(platform, caller));

  const parsed = await parseInput(route, request, rawParams);
  const input = { ...services, ...parsed };
  const replay =
    idempotencyKey === undefined
      ? undefined
      : new Replay(platform.secrets, idempotencyKey, caller.principal, route.id, parsed);
  const checked = await runCheck(route, { ...input, org: onArrival }, replay);

  const underLock = async (org: OrgChange): Promise<string | undefined> => {
    assertLiveOrRetrying(org);
    // The guard passes on the same principal only if nothing that it rests on has changed.
    const wasReloaded = org.caller !== caller.principal;
    if (wasReloaded) await authorize(route, org, context, () => loadMappings(org.db));

    const storedReply = await replay?.find(org);
    if (storedReply !== undefined) return storedReply;

    assertCallerIsLive(org);
    const json = serialize(route, await route.handle({ ...input, org, checked }));
    if (json !== undefined) await replay?.save(org, json);
    return json;
  };
  const priority = route.isUrgent?.(parsed) ? "urgent" : "normal";
  const json = await guard.change(caller, underLock, {
    asked: outcome.asked,
    priority,
    locksEveryOrg: route.locksEveryOrg,
  });

  await route.afterwards?.({ ...input, org: onArrival });
  return reply(successStatus(route), json);
}

function assertCallerIsLive({ caller, now }: Org): void {
  assertLive(caller, now.getTime());
}

async function authorize(
  route: GuardedRoute,
  org: Org,
  { rawParams, outcome }: GuardedRequest,
  getMappings: () => Promise<readonly Mapping[]>,
): Promise<void> {
  const { access } = route;
  const refusal = whyCredentialIsRefused(access, org.caller);
  if (refusal !== undefined) throw forbidden(refusal);

  // A few routes have no scope of their own. tests/sweeps/every-route.test.ts lists them.
  if (!access.decide) return;
  // An org's mappings can add to the scope of an AgentOS route, replace it, or leave the route with none.
  outcome.decision = isAgentOs(route)
    ? await decideMapped(org, await getMappings(), route, rawParams)
    : await access.decide(org, rawParams);
  if (outcome.decision) enforce(org, outcome.decision);
}

/** Runs the route's slow check before the lock is taken. A retry whose reply is stored already needs none. */
async function runCheck(
  route: ChangeRoute,
  input: Services & ParsedInput & { org: Org },
  replay: Replay | undefined,
): Promise<unknown> {
  if (!route.check) return undefined;
  const isAnswered = async () => (await replay?.find(readOrg(input.platform, input.org.caller))) !== undefined;
  if (await isAnswered()) return undefined;
  try {
    return await route.check(input);
  } catch (error) {
    // The check may have failed only because the first try has succeeded meanwhile.
    if (await isAnswered()) return undefined;
    throw error;
  }
}
