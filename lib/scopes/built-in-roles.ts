import { BUILT_IN_SCOPES } from "./catalogue";
import { AGENTOS_FAMILIES, EVERYTHING } from "./grammar";

export interface RoleDefinition {
  readonly name: string;
  readonly description: string | null;
  readonly scopes: readonly string[];
}

export const OWNER = "owner";

function onFamilies(wanted: string, except: string[] = []): string[] {
  return BUILT_IN_SCOPES.filter(
    ({ resource, action }) => action === wanted && AGENTOS_FAMILIES.has(resource) && !except.includes(resource),
  ).map(({ scope }) => scope);
}

const VIEWER = [
  "org:read",
  "org:members:read",
  "org:roles:read",
  "os:read",
  "billing:read",
  ...onFamilies("read"),
  "agent:inspect",
];

export const BUILT_IN_ROLES: readonly RoleDefinition[] = [
  { name: OWNER, description: "Everything. Held alone, and an organization always keeps one.", scopes: [EVERYTHING] },
  {
    name: "administrator",
    description: "Everything but deleting the organization or an instance, billing changes and guardrails.",
    scopes: [EVERYTHING, "!org:delete", "!os:delete", "!billing:write", "!guardrails:write"],
  },
  {
    name: "member",
    description: "Builds and runs agents. Cannot delete them, approve calls or change access.",
    scopes: [...VIEWER, "os:write", "tool:*", ...onFamilies("run"), ...onFamilies("write", ["config", "approvals"])],
  },
  {
    name: "approver",
    description: "Approves and rejects calls that wait for a person.",
    scopes: ["org:read", "os:read", "config:read", "approvals:read", "approvals:write"],
  },
  { name: "viewer", description: "Sees the organization and its agents, and changes nothing.", scopes: VIEWER },
];

/** The merged scopes of the named roles. A denial in one role beats a grant in another. */
export function mergeRoles(names: readonly string[], custom: readonly RoleDefinition[]): string[] {
  const held = [...BUILT_IN_ROLES, ...custom].filter((role) => names.includes(role.name));
  return [...new Set(held.flatMap((role) => role.scopes))];
}
