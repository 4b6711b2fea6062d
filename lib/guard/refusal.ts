import { ApiError, type ErrorCode, type ErrorDetails } from "@/lib/platform/api-error";
import { askedBy, formatQuery, withQuery } from "@/lib/scopes/access-query";
import { decide, explain, findDenial, missingScope, type Decision } from "@/lib/scopes/decide";
import type { Need } from "@/lib/scopes/need";
import { mayRequestScopes } from "./credentials/kinds";
import { isAgentKey, type Principal } from "./credentials/principal";
import type { Org } from "./org";

/** An error that refuses an identified caller. The pipeline counts every one in the decision log. */
export class Refusal extends ApiError {
  constructor(
    code: ErrorCode,
    message: string,
    details?: ErrorDetails,
    readonly decision?: Decision,
  ) {
    super(code, message, details);
  }
}

export function forbidden(message: string): Refusal {
  return new Refusal("forbidden", message);
}

type Asking = Pick<Org, "caller" | "asked">;

/** Throws the 403 that names the missing scope, unless the decision allows. */
export function enforce({ caller: principal, asked }: Asking, decision: Decision): void {
  asked.push(askedBy(decision));
  if (decision.allowed) return;
  const [own] = principal.authority;
  const reason = explain(decision);
  if (decision.isOnlyLent) {
    const details = { requiredScope: missingScope(decision), grantedScopes: own.scopes, availableActions: [], reason };
    throw new Refusal("insufficient_scope", reason, details, decision);
  }
  // AgentRail and AgentOS publish the exact body for a scope that is simply absent. Other causes need more words.
  const simplyAbsent = decision.layer === own.name && !decision.matchedScope && !decision.prerequisite;
  const details = {
    requiredScope: missingScope(decision),
    grantedScopes: own.scopes,
    availableActions: mayRequestScopes(principal.kind) ? ["request_scope"] : [],
    ...(simplyAbsent ? {} : { reason }),
  };
  const message = isAgentKey(principal) ? "Agent API key does not grant the required scope." : reason;
  throw new Refusal("insufficient_scope", message, details, decision);
}

export function enforceNeed(org: Asking, need: Need): void {
  enforce(org, decide(org.caller.authority, need));
}

/**
 * Refuses a caller who is explicitly denied the need. It is for access that comes from something other than a scope,
 * such as ownership.
 */
export function enforceNoDenialOf(org: Asking, need: Need): void {
  const question = { how: "undenied", need } as const;
  const denial = findDenial(org.caller.authority, need);
  if (denial) enforce(org, withQuery(question, denial));
  org.asked.push(formatQuery(question));
}

export function assertLive(principal: Principal, now: number): void {
  if (now < principal.endsAt) return;
  throw new Refusal("unauthorized", principal.endMessage, { availableActions: ["reauthenticate"] });
}
