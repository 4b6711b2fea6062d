import type { Needed } from "@/components/shared/session";

/** The scope that changing each section of a file takes. A plan is a trial of applying, so it takes the same. */
const SECTIONS: readonly (readonly [Needed, string])[] = [
  ["org:roles:write", "roles and custom scopes"],
  ["agent:manage", "agents, capability roles, groups and ceilings"],
  ["guardrails:write", "approval lists, rules on arguments and scope mappings"],
];

/** Why a member cannot plan at all, or else which sections they have to leave as they are. */
export function planRights(lacks: (scope: Needed) => string | undefined): { blocked?: string; limit?: string } {
  const closed = SECTIONS.filter(([scope]) => lacks(scope));
  if (closed.length === SECTIONS.length && lacks("org:roles:delete")) {
    const scopes = SECTIONS.map(([scope]) => scope).join(", ");
    return { blocked: `A plan takes the same rights as applying it. You need one of the scopes ${scopes}.` };
  }
  if (closed.length === 0) return {};
  return {
    limit: `You cannot plan or apply changes to ${closed.map(([scope, words]) => `${words} (${scope})`).join(", or to ")}.`,
  };
}
