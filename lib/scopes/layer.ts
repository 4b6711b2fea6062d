import { EVERYTHING, hasEffect, parseScope } from "./grammar";
import { ScopeIndex } from "./scope-index";

export type LayerName =
  | "roles"
  | "key"
  | "agent ceiling"
  | "token"
  | "issuer ceiling"
  | "delegation"
  | "proposed"
  | "agent's tools"
  | "group ceiling"
  | "org ceiling"
  | "server ceiling"
  | "approval list"
  | "caller's denials";

/** One named scope set, compiled. An empty one allows nothing. */
export interface Layer {
  readonly name: LayerName;
  readonly scopes: readonly string[];
  readonly grants: ScopeIndex;
  readonly denials: ScopeIndex;
  /** Set when some of its scopes are only lent. */
  readonly loan?: {
    readonly scopes: readonly string[];
    /** When the first of them ends, and the layer has to be built again. */
    readonly endsAt: number;
    /** The layer without them. */
    readonly rest: Layer;
  };
}

/** A need is allowed when every layer allows it. "No limit" is an absent layer, and there is always one. */
export type Authority = readonly [Layer, ...Layer[]];

/** Skips a grant that it cannot read, and throws on such a denial: dropping one would widen the layer. */
export function compileLayer(name: LayerName, scopes: readonly string[]): Layer {
  const grants = new ScopeIndex();
  const denials = new ScopeIndex();
  for (const text of scopes) {
    const scope = parseScope(text);
    if (scope && hasEffect(scope)) (scope.denial ? denials : grants).add(scope);
    else if (text.startsWith("!")) throw new Error(`Cannot enforce the denial "${text}"`);
  }
  return { name, scopes, grants, denials };
}

/** A scope set by itself, for comparing with what somebody holds. */
export function proposed(scopes: readonly string[]): Authority {
  return [compileLayer("proposed", scopes)];
}

/** Allows all but what the authority explicitly denies, for work that is done with somebody else's grants. */
export function denialsOf(name: LayerName, authority: readonly Layer[]): Layer {
  const denials = authority.flatMap(({ scopes }) => scopes).filter((scope) => scope.startsWith("!"));
  return compileLayer(name, [EVERYTHING, ...denials]);
}

export const NOTHING = proposed([]);
