import { AGENTOS_FAMILIES, ANY, isAgentOsAdmin, type Scope } from "./grammar";
import type { Need } from "./need";

/** Action pattern → the scope, as written, that put it there. */
type Actions = Map<string, string>;

/** Grants or denials, arranged so that a lookup costs the same however many there are. */
export class ScopeIndex {
  /** Resource → id, or `*` for all of them → actions. */
  readonly #resources = new Map<string, Map<string, Actions>>();
  #everything: string | undefined;

  add(scope: Scope): void {
    const { resource, id = ANY, action, text } = scope;
    if (resource === ANY) {
      this.#everything = text;
      return;
    }
    this.#put(resource, id, action, text);
    if (isAgentOsAdmin(scope)) {
      for (const family of AGENTOS_FAMILIES) this.#put(family, ANY, ANY, text);
    }
    if (!scope.denial && resource === "auth" && (action === "admin" || action === ANY)) {
      this.#put("usage", ANY, "read", text);
    }
  }

  /** The most specific scope that covers the need. */
  match({ resource, id, action }: Need): string | undefined {
    const ids = this.#resources.get(resource);
    if (!ids) return this.#everything;
    const exact = id === undefined ? undefined : matchAction(ids.get(id), action);
    return exact ?? matchAction(ids.get(ANY), action) ?? this.#everything;
  }

  resources(): string[] {
    return [...this.#resources.keys()];
  }

  ids(resource: string): string[] {
    const ids = this.#resources.get(resource);
    return ids ? [...ids.keys()].filter((id) => id !== ANY) : [];
  }

  actions(resource: string, id: string = ANY): string[] {
    return [...(this.#resources.get(resource)?.get(id)?.keys() ?? [])];
  }

  #put(resource: string, id: string, action: string, text: string): void {
    const ids = this.#resources.get(resource) ?? new Map<string, Actions>();
    const actions = ids.get(id) ?? new Map<string, string>();
    this.#resources.set(resource, ids.set(id, actions.set(action, text)));
  }
}

function matchAction(actions: Actions | undefined, action: string): string | undefined {
  if (!actions) return undefined;
  let found = actions.get(action);
  for (let end = action.length; found === undefined && (end = action.lastIndexOf(".", end - 1)) > 0;) {
    found = actions.get(`${action.slice(0, end)}.*`);
  }
  return found ?? actions.get(ANY);
}
