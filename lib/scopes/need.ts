import { AGENTOS_FAMILIES, formatScope, parseScope } from "./grammar";

/**
 * One thing that a caller wants to do.
 *
 * A wildcard here is not a pattern. It stands for a value that no scope names: an absent `id` is an agent that does
 * not exist yet, and the action `search.*` is a tool under `search.` that nobody has listed.
 */
export interface Need {
  readonly text: string;
  readonly resource: string;
  readonly id: string | undefined;
  readonly action: string;
}

export function needOf(resource: string, id: string | undefined, action: string): Need {
  return { text: formatScope(resource, id, action), resource, id, action };
}

/** For scopes written in code. Throws on a typo, when the module loads. */
export function need(text: string): Need {
  const scope = parseScope(text);
  if (!scope || scope.denial) throw new Error(`"${text}" is not a scope that a caller can need`);
  return needOf(scope.resource, scope.id, scope.action);
}

const FOR_ORG = [need("org:read")];
const FOR_INSTANCES = [...FOR_ORG, need("os:read")];
const FOR_AGENTOS = [...FOR_ORG, need("config:read")];

/** What a member must also hold before any scope on this resource has an effect. */
export function prerequisitesOf(resource: string): readonly Need[] {
  if (resource === "os") return FOR_INSTANCES;
  return AGENTOS_FAMILIES.has(resource) ? FOR_AGENTOS : FOR_ORG;
}
