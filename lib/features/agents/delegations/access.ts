import { DELEGATORS } from "@/lib/guard/credentials/kinds";
import {
  agentsOf,
  delegationIdsOf,
  type AgentPrincipal,
  type Person,
  type Principal,
} from "@/lib/guard/credentials/principal";
import type { Org } from "@/lib/guard/org";
import { needs, type Access } from "@/lib/http/access";
import type { Agent, Prisma } from "@/lib/platform/generated/client";
import { decide } from "@/lib/scopes/decide";
import { need } from "@/lib/scopes/need";
import { enforceNoDenial } from "../visibility";

export type Delegator = Person | AgentPrincipal;

export const DELEGATE = need("agent:delegate");

const OVERSIGHT = { read: "agent:inspect", write: "agent:manage" } as const;
type Action = keyof typeof OVERSIGHT;

/** Whether this is a credential of the agent with that name or UUID. */
export function isHeldBy(caller: Principal, id: string): boolean {
  const holder = agentsOf(caller).at(-1);
  return holder !== undefined && (holder.name === id || holder.id === id.toLowerCase());
}

export const mayDelegate: Access<Delegator> = {
  ...needs("agent:delegate"),
  description: "agent:delegate, as the agent itself or as a member who may run it",
  takesAgentTokens: true,
  only: DELEGATORS,
};

export function overseerOrDelegator(action: Action): Access {
  const scope = OVERSIGHT[action];
  return {
    scope,
    description: `${scope}, or agent:delegate as the agent itself`,
    takesAgentTokens: true,
    decide({ caller }, { id = "" }) {
      const decision = decide(caller.authority, need(scope));
      return decision.allowed || !isHeldBy(caller, id) ? decision : decide(caller.authority, DELEGATE);
    },
  };
}

/**
 * Filters an agent's delegations to those that this caller may see. A delegated token sees only those that descend from
 * it. Whoever delegated to the agent has seen that token too, and must not reach the agent's other delegations with it.
 */
export function reachable(org: Org, agent: Agent, action: Action): Prisma.DelegationWhereInput {
  const { caller } = org;
  const made = { parentAgentId: agent.id };
  if (decide(caller.authority, need(OVERSIGHT[action])).allowed) enforceNoDenial(org, agent, action);
  else if (delegationIdsOf(caller).length > 0) return { ...made, ancestorIds: { has: caller.actor.id } };
  return made;
}
