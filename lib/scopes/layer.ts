import { EVERYTHING, hasEffect, parseScope } from "./grammar";
import { ScopeIndex } from "./scope-index";

/** What a layer is for. Code that treats some layers differently asks this, never the name. */
export type LayerKind =
  /** A member's scopes, which are the only ones that have prerequisites. */
  | "roles"
  /** The scopes that a key or a token was given. */
  | "credential"
  /** Limits every scope of an agent's or an issuer's credentials. */
  | "scope ceiling"
  /** The tools that an agent was given. */
  | "tool list"
  /** Limits tools, whoever calls them and whatever kind they are. */
  | "tool ceiling"
  /** The tools that need approval. It refuses only a tool whose call cannot be held. */
  | "approval list"
  /** Allows all that it does not deny. */
  | "denials";

/** The empty layer that an agent token gets in place of a right that its minter has lost. */
export const LAPSED_MINTER = "minter, who may no longer run the agent";

/** Each layer's name, as explanations and the API show it, and its kind. */
const KINDS = {
  roles: "roles",
  key: "credential",
  token: "credential",
  delegation: "credential",
  proposed: "credential",
  [LAPSED_MINTER]: "credential",
  "agent ceiling": "scope ceiling",
  "issuer ceiling": "scope ceiling",
  "agent's tools": "tool list",
  "group ceiling": "tool ceiling",
  "org ceiling": "tool ceiling",
  "server ceiling": "tool ceiling",
  "approval list": "approval list",
  "caller's denials": "denials",
} as const satisfies Record<string, LayerKind>;

export type LayerName = keyof typeof KINDS;

export const kindOfLayer = (name: LayerName): LayerKind => KINDS[name];

/** One named scope set, compiled. An empty one allows nothing. */
export interface Layer {
  readonly name: LayerName;
  readonly kind: LayerKind;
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
  /** Set when loans were taken out of it: the layer as it was, so that a refusal can say that a scope is only lent. */
  readonly asBorrowed?: Layer;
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
  return { name, kind: kindOfLayer(name), scopes, grants, denials };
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

const [{ grants: ALL_GRANTS }] = proposed([EVERYTHING]);

/** The layer with its grants replaced by everything. It keeps its name, so a refusal still says where the denial is. */
export function onlyDenials(layer: Layer): Layer {
  return { ...layer, kind: "denials", grants: ALL_GRANTS };
}

/** An empty list of layers allows nothing. */
export function toAuthority([first, ...others]: readonly Layer[]): Authority {
  return first ? [first, ...others] : NOTHING;
}
