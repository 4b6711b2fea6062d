// Every request to a route that takes a credential goes through this file, in these steps:
//
// 1. Identify the caller.
// 2. Check that their credential is live.
// 3. Admit the request: its tenant, its origin and its rate limit. For the limit, a route that takes cancellations
//    looks at a small body.
// 4. Authorize it: the kind of credential, and the route's scope.
// 5. Only then read its input, and run the handler.
// 6. Count the outcome in the decision log, once.
//
// A change repeats steps 2 and 4 once it holds the org's lock. Its handler gets the caller without their loans.
import { whyCredentialIsRefused } from "@/lib/guard/credentials/kinds";
import type { Outcome } from "@/lib/guard/decision-log";
import { ownRightsOf } from "@/lib/guard/granting";
import { loadMappings, mappingsOf } from "@/lib/guard/mappings";
import { readOrg, toChange, writeOrg, type LockedRequest, type Org, type OrgWriter } from "@/lib/guard/org";
import { assertLive, enforce, forbidden, Refusal } from "@/lib/guard/refusal";
import { ApiError } from "@/lib/platform/api-error";
import type { Decision } from "@/lib/scopes/decide";
import type { Mapping } from "@/lib/scopes/mappings";
import { Version } from "./entity-tags";
import { reply, type ApiReply, type ApiRequest } from "./exchange";
import { Replay } from "./idempotency";
import { parseInput, peekBody, rereadableBody, type BodyReader, type ParsedInput } from "./input";
import { decideEntry } from "./mapped-access";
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
  const readBody = rereadableBody(request);

  assertCallerIsLive(org);
  await guard.admit(caller, request, () => isCancellation(route, request, readBody));
  await authorize(route, org, context, () => mappingsOf(platform, caller));

  const { params, query, body } = await parseInput(route, request, rawParams, readBody);
  const input = { platform, guard, router, migrate, params, query, body, org, request, caller, outcome };
  const version = Version.of(platform, route, request, params);
  const audience = { caller: org.caller, asked: org.asked, params: rawParams };
  if (route.kind === "read") {
    const tag = version && (await version.tagToShow(caller, org));
    return withTag(toReply(route, await route.handle(input), audience), tag);
  }

  const write = async (writer: OrgWriter) => toReply(route, await route.handle({ ...input, org: writer }), audience);
  const idempotencyKey = route.idempotent ? request.header("idempotency-key") : undefined;
  if (idempotencyKey !== undefined) {
    const replay = new Replay(platform.secrets, idempotencyKey, caller.principal, route.id, { params, query, body });
    return replay.once(writeOrg(platform, org), successStatus(route), write);
  }
  if (!version) return write(writeOrg(platform, org));
  return version.write(writeOrg(platform, org), async (writer) =>
    withTag(await write(writer), await version.tag(writer)),
  );
}

function withTag(answer: ApiReply, tag: string | undefined): ApiReply {
  if (tag !== undefined) answer.headers.etag = tag;
  return answer;
}

async function isCancellation(
  route: ReadRoute | WriteRoute,
  request: ApiRequest,
  readBody: BodyReader,
): Promise<boolean> {
  if (!route.isCancellation) return false;
  const body = await peekBody(route, request, readBody);
  return body !== undefined && route.isCancellation(body);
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
  const version = Version.of(platform, route, request, parsed.params);
  const checked = await runCheck(route, { ...input, org: onArrival }, replay);

  const underLock = async (org: LockedRequest): Promise<ApiReply> => {
    assertLiveOrRetrying(org);
    // The guard passes on the same principal only if nothing that it rests on has changed.
    const wasReloaded = org.caller !== caller.principal;
    if (wasReloaded) await authorize(route, org, context, () => loadMappings(org.db));

    const storedReply = await replay?.find(org);
    if (storedReply !== undefined) return reply(successStatus(route), storedReply);

    assertCallerIsLive(org);
    await version?.assertCurrent(org);
    const change = toChange(org, await findBorrowedEntry(route, org, context));
    const result = await route.handle({ ...input, org: change, checked });
    const json = serialize(route, result, { caller: org.caller, asked: org.asked, params: rawParams });
    if (json !== undefined) await replay?.save(org, json);
    return withTag(reply(successStatus(route), json), await version?.tag(org));
  };
  const priority = route.isUrgent?.(parsed) ? "urgent" : "normal";
  const answer = await guard.change(caller, underLock, {
    asked: outcome.asked,
    priority,
    locksEveryOrg: route.locksEveryOrg,
  });

  await route.afterwards?.({ ...input, org: onArrival });
  return answer;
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

  outcome.decision = await decideEntry(org, route, rawParams, getMappings);
  if (outcome.decision) enforce(org, outcome.decision);
}

/** How the route would refuse the caller's own rights, if only a loan has let them in. */
async function findBorrowedEntry(
  route: ChangeRoute,
  org: Org,
  { rawParams }: GuardedRequest,
): Promise<Decision | undefined> {
  const hasLoans = org.caller.authority.some(({ loan }) => loan !== undefined);
  if (!hasLoans) return undefined;
  const own = { ...org, caller: ownRightsOf(org.caller), asked: [] };
  const decision = await decideEntry(own, route, rawParams, () => loadMappings(org.db));
  return decision?.allowed === false ? decision : undefined;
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
