// A denial does more than refuse its own scope: `!agents:billing:read` also takes that agent's sessions out of
// `sessions:read`. So `sessions:read` without that denial is more than `sessions:read` with it, although both allow
// the same needs. `findExcess` compares needs, and this file compares the rest.
import { BUILT_IN_SCOPES } from "./catalogue";
import { decide, findDenial, type Decision } from "./decide";
import { PER_ID_RESOURCES } from "./grammar";
import { NOTHING, type Authority } from "./layer";
import { need, needOf, type Need } from "./need";
import { readingOf } from "./reading";
import { toolNeed } from "./tools";

const APPROVE = "approvals:write";
const RUN_MEMBERS = ["teams:run", "workflows:run"];

const DATA = ["sessions", "memories", "evals", "schedules", "approvals", "components"];

/** The scopes that are narrowed by a denial of each action on an agent, a team or a workflow. */
const BY_ACTION: Record<string, readonly string[]> = {
  read: [
    ...DATA.flatMap((family) => [`${family}:read`, `${family}:write`, `${family}:delete`]),
    ...["traces:read", "metrics:read", "metrics:write", "receipt:verify", "receipt:revoke", "tasks:assign"],
    ...["agent:inspect", "agent:manage", "auth:admin", "usage:read", "agents:run", ...RUN_MEMBERS],
  ],
  run: [APPROVE, "auth:admin", ...RUN_MEMBERS],
  write: ["components:write", "agent:manage"],
  delete: ["components:delete", "agent:manage"],
};

/** A denial of reading an agent narrows these for a member. A key has only its own agent's tasks anyway. */
const TASKS = ["tasks:read", "tasks:write", "ci:read", "reviews:read", "ship:write", "events:read", "webhooks:write"];

/** The scopes of Ambit's own routes that write, whose replies a denial of reading empties. */
const WRITING = BUILT_IN_SCOPES.filter(({ category, action }) => category !== "data" && action !== "delete")
  .map(({ scope }) => scope)
  .filter((scope) => readingOf(need(scope)) !== undefined);

/** Those that are narrowed by a denial of a tool. */
const BY_TOOL = [APPROVE, "agents:run", ...RUN_MEMBERS];

interface Narrowing {
  readonly scope: Need;
  /** What the denial is of. */
  readonly denied: Need;
}

/** An agent's runs hold no other component's content, and only a workflow's hold a team's or a workflow's. */
function canReach(scope: Need, denied: Need): boolean {
  if (scope.action !== "run" || denied.resource === "tool") return true;
  if (scope.resource === denied.resource)
    return scope.id === undefined || denied.id === undefined || scope.id === denied.id;
  return scope.resource === "workflows" || (scope.resource === "teams" && denied.resource === "agents");
}

/** Each pair of a scope that `after` may allow and something that one of the `others` may deny. */
function* narrowings(after: Authority, others: Authority[]): Generator<Narrowing> {
  const denials = others.flat().map((layer) => layer.denials);
  if (denials.every((index) => index.resources().length === 0)) return;
  const needsFor = (scope: string, naming: Authority[]) => {
    const { resource, action } = need(scope);
    const indexes = naming.flat().flatMap((layer) => [layer.grants, layer.denials]);
    const ids = new Set([undefined, ...indexes.flatMap((index) => index.ids(resource))]);
    return [...ids].map((id) => needOf(resource, id, action));
  };
  const pairs = (denied: Need[], scopes: readonly string[]) => {
    if (denied.length === 0) return [];
    const allowed = scopes.flatMap((scope) => needsFor(scope, [after])).filter((scope) => decide(after, scope).allowed);
    return allowed.flatMap((scope) => denied.map((one) => ({ scope, denied: one })));
  };
  const isDenied = (one: Need) => findDenial(others.flat(), one) !== undefined;

  for (const resource of PER_ID_RESOURCES) {
    const ids = [...new Set([undefined, ...denials.flatMap((index) => index.ids(resource))])];
    const deniedTo = (action: string) => ids.map((id) => needOf(resource, id, action)).filter(isDenied);
    for (const [action, scopes] of Object.entries(BY_ACTION)) yield* pairs(deniedTo(action), scopes);
    if (resource === "agents" && after[0].kind !== "credential") yield* pairs(deniedTo("read"), TASKS);
  }
  for (const scope of WRITING.flatMap((text) => needsFor(text, [after, ...others]))) {
    const denied = readingOf(scope);
    if (denied && isDenied(denied) && decide(after, scope).allowed) yield { scope, denied };
  }
  const tools = [...new Set(denials.flatMap((index) => index.actions("tool")))];
  yield* pairs(tools.map(toolNeed), BY_TOOL);
}

export interface ShedDenial extends Narrowing {
  /** Why the holder does not have the scope without the denial. */
  readonly decision: Decision;
}

/** Finds a scope that `after` has free of a denial, where `before` did not and `holder` does not. */
export function findShedDenial(
  after: Authority,
  holder: Authority,
  before: Authority = NOTHING,
): ShedDenial | undefined {
  for (const { scope, denied } of narrowings(after, [holder, before])) {
    if (!canReach(scope, denied) || findDenial(after, denied)) continue;
    if (decide(before, scope).allowed && !findDenial(before, denied)) continue;
    const decision = findDenial(holder, denied) ?? decide(holder, scope);
    if (!decision.allowed) return { scope, denied, decision };
  }
  return undefined;
}
