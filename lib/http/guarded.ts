import type { Outcome } from "@/lib/guard/decision-log";
import type { Caller } from "@/lib/guard/guard";
import { lockedOrg, readOrg, type Org } from "@/lib/guard/org";
import { assertLive, enforce, forbidden, Refusal } from "@/lib/guard/refusal";
import { ApiError } from "@/lib/platform/api-error";
import type { Access } from "./access";
import type { ApiRequest } from "./exchange";
import { Replay } from "./idempotency";
import { parseInput } from "./input";
import { serialize } from "./output";
import type { ChangeRoute, ReadRoute, Services } from "./route";

interface Visit {
  readonly services: Services;
  readonly request: ApiRequest;
  readonly rawParams: Readonly<Record<string, string>>;
  readonly caller: Caller;
  readonly outcome: Outcome;
}

/** Identify, admit, decide, and only then read the input. Every request of a known caller is counted exactly once. */
export async function serveGuarded(
  services: Services,
  route: ReadRoute | ChangeRoute,
  request: ApiRequest,
  rawParams: Visit["rawParams"],
): Promise<string | undefined> {
  const { guard } = services;
  let caller: Caller;
  try {
    caller = await guard.identify(request);
  } catch (error) {
    failClosed(error);
  }
  const visit: Visit = { services, request, rawParams, caller, outcome: { decision: undefined, refusal: undefined } };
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

async function serveRead(route: ReadRoute, visit: Visit): Promise<string | undefined> {
  const { services, request, rawParams, caller, outcome } = visit;
  const { platform, guard, router } = services;
  const org = readOrg(platform, caller.principal);
  assertLive(org.caller, org.now.getTime());
  await guard.admit(caller, request);
  await authorize(route.access, org, visit);
  const { params, query, body } = await parseInput(route, request, rawParams);
  return serialize(route, await route.handle({ platform, guard, router, params, query, body, org, outcome }));
}

async function serveChange(route: ChangeRoute, visit: Visit): Promise<string | undefined> {
  const { services, request, rawParams, caller } = visit;
  const { platform, guard } = services;
  const idempotencyKey = route.idempotent && request.header("idempotency-key");
  const mayReplay = ({ caller }: Org) => idempotencyKey !== undefined && route.endedItsCaller?.(caller, rawParams);

  const arrival = readOrg(platform, caller.principal);
  if (!mayReplay(arrival)) assertLive(arrival.caller, arrival.now.getTime());
  await guard.admit(caller, request);
  await authorize(route.access, arrival, visit);
  const input = await parseInput(route, request, rawParams);
  await route.check?.({ ...services, ...input });
  const replay =
    idempotencyKey === undefined
      ? undefined
      : new Replay(platform.secrets, idempotencyKey, arrival.caller, route.id, input);

  return platform.prisma.$transaction(async (tx) => {
    const principal = await guard.lock(tx, caller);
    const org = { ...lockedOrg(platform, tx, principal.orgId, principal.actor), caller: principal };
    if (!mayReplay(org)) assertLive(principal, org.now.getTime());
    if (principal !== arrival.caller) await authorize(route.access, org, visit);

    const earlier = await replay?.find(org);
    if (earlier !== undefined) return earlier;
    assertLive(principal, org.now.getTime());
    const json = serialize(route, await route.handle({ ...services, ...input, org }));
    if (json !== undefined) await replay?.save(org, json);
    return json;
  });
}

async function authorize(access: Access, org: Org, { rawParams, outcome }: Visit): Promise<void> {
  const wrongKind = refuseKind(access, org);
  if (wrongKind) throw forbidden(wrongKind);
  if (!access.decide) return;
  outcome.decision = await access.decide(org, rawParams);
  enforce(org.caller, outcome.decision);
}

export function refuseKind({ only }: Access, { caller }: Org): string | undefined {
  return only && !only.accepts(caller) ? `This route takes only ${only.name}.` : undefined;
}
