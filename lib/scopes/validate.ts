import { closest } from "fastest-levenshtein";
import { BUILT_IN_SCOPES } from "./catalogue";
import { ANY, formatScope, hasEffect, MAX_SCOPE_LENGTH, parseScope, PER_ID_RESOURCES, type Scope } from "./grammar";

/** The scopes that one org knows: resource → its actions. */
export type Catalogue = ReadonlyMap<string, readonly string[]>;

export function buildCatalogue(custom: readonly { resource: string; action: string }[]): Catalogue {
  const catalogue = new Map<string, string[]>();
  for (const { resource, action } of [...BUILT_IN_SCOPES, ...custom]) {
    catalogue.set(resource, [...(catalogue.get(resource) ?? []), action]);
  }
  return catalogue;
}

/** Any tool name is known, ids need not exist yet, and a wildcard is known when it covers a known action. */
export function isKnown(catalogue: Catalogue, { resource, action }: Scope): boolean {
  if (resource === "tool") return true;
  const actions = catalogue.get(resource) ?? [];
  if (!action.endsWith(ANY)) return actions.includes(action);
  return actions.some((known) => known.startsWith(action.slice(0, -1)));
}

export interface ScopeProblem {
  readonly scope: string;
  readonly suggestion: string;
  readonly message: string;
}

/** What is wrong with a scope that somebody wants to store, if anything. */
export function findProblem(catalogue: Catalogue, text: string, { inRole = false } = {}): ScopeProblem | undefined {
  const fault = findFault(catalogue, parseScope(text), inRole);
  if (!fault) return undefined;
  const scope = text.slice(0, MAX_SCOPE_LENGTH);
  const suggestion = nearestValid(catalogue, scope);
  return { scope, suggestion, message: `The scope "${scope}" ${fault}. The nearest valid scope is "${suggestion}".` };
}

function findFault(catalogue: Catalogue, scope: Scope | undefined, inRole: boolean): string | undefined {
  if (!scope) return "is malformed: write [!]resource[:id]:action";
  if (scope.resource === ANY) return inRole ? undefined : "is valid only in a role";
  if (!isKnown(catalogue, scope)) return "is not in the catalogue";
  if (hasEffect(scope)) return undefined;
  return PER_ID_RESOURCES.has(scope.resource)
    ? "has no effect: a scope takes a name, not a UUID"
    : "has no effect: only agents, teams and workflows take an id";
}

function nearestValid(catalogue: Catalogue, text: string): string {
  const bang = text.startsWith("!") ? "!" : "";
  const scope = parseScope(text);
  if (scope?.resource === ANY) return `${bang}agent_os:admin`;

  const known = [...catalogue].flatMap(([resource, actions]) => actions.map((action) => ({ resource, action })));
  const names = known.map(({ resource, action }) => formatScope(resource, undefined, action));
  const plain = scope ? formatScope(scope.resource, undefined, scope.action) : text.slice(bang.length);
  if (scope && isKnown(catalogue, scope)) return bang + plain;

  const nearest = closest(plain.toLowerCase(), names);
  const match = known[names.indexOf(nearest)];
  const keepsId = scope && match && hasEffect({ ...scope, resource: match.resource });
  return bang + (keepsId ? formatScope(match.resource, scope.id, match.action) : nearest);
}

/** Trims and de-duplicates, keeping the order and the writer's spelling. */
export function tidyScopes(scopes: readonly string[]): string[] {
  return [...new Set(scopes.map((scope) => scope.trim()))];
}
