import { ApiError, type ErrorCode, type ErrorDetails } from "@/lib/platform/api-error";
import { decide, explain, findDenial, missingScope, type Decision } from "@/lib/scopes/decide";
import type { Need } from "@/lib/scopes/need";
import { answering, askedBy, spell } from "@/lib/scopes/questions";
import { mayRequestScopes, type Principal } from "./credentials/principal";
import type { Org } from "./org";

/** Turning away a caller who is known. The pipeline counts every one in the decision log. */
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
  // AgentRail and AgentOS publish the exact body for a scope that is simply absent. Other causes need more words.
  const simplyAbsent = decision.layer === own.name && !decision.matchedScope && !decision.prerequisite;
  const details = {
    requiredScope: missingScope(decision),
    grantedScopes: own.scopes,
    availableActions: mayRequestScopes(principal) ? ["request_scope"] : [],
    ...(simplyAbsent ? {} : { reason }),
  };
  const message = principal.kind === "agent_key" ? "Agent API key does not grant the required scope." : reason;
  throw new Refusal("insufficient_scope", message, details, decision);
}

export function enforceNeed(org: Asking, need: Need): void {
  enforce(org, decide(org.caller.authority, need));
}

/** For a need that something other than a scope grants. Nothing beats a denial. */
export function enforceNoDenialOf(org: Asking, need: Need): void {
  const question = { how: "undenied", need } as const;
  const denial = findDenial(org.caller.authority, need);
  if (denial) enforce(org, answering(question, denial));
  org.asked.push(spell(question));
}

export function assertLive(principal: Principal, now: number): void {
  if (now < principal.endsAt) return;
  throw new Refusal("unauthorized", principal.endMessage, { availableActions: ["reauthenticate"] });
}
