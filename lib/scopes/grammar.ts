/** A parsed `[!]resource[:id]:action`, with old spellings and aliases already resolved. */
export interface Scope {
  /** As it was written. */
  readonly text: string;
  readonly denial: boolean;
  readonly resource: string;
  /** Absent for every resource of the type. */
  readonly id: string | undefined;
  /** An action, `*`, or a prefix such as `search.*`. */
  readonly action: string;
}

export const ANY = "*";
export const EVERYTHING = "*:*";
export const MAX_SCOPE_LENGTH = 256;

/** The resources that `agent_os:admin` covers. */
export const AGENTOS_FAMILIES: ReadonlySet<string> = new Set([
  "config",
  "registry",
  "components",
  "agents",
  "teams",
  "workflows",
  "sessions",
  "memories",
  "knowledge",
  "metrics",
  "evals",
  "traces",
  "schedules",
  "approvals",
]);

/** The resources whose scopes may name a single id. */
export const PER_ID_RESOURCES: ReadonlySet<string> = new Set(["agents", "teams", "workflows"]);

// `org:members` and `org:roles` come first because they are resources of their own, not ids of `org`.
const SCOPE = /^(!?)(org:members|org:roles|[\w-]+)(?::(\*|[\w.-]{1,128}))?:(\*|[\w-]+(?:\.[\w-]+)*(?:\.\*)?)$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function isUuid(text: string): boolean {
  return UUID.test(text);
}

/** Returns `undefined` for text that is not a scope. */
export function parseScope(text: string): Scope | undefined {
  if (text.length > MAX_SCOPE_LENGTH) return undefined;
  if (text === EVERYTHING || text === `!${EVERYTHING}`) {
    return { text, denial: text !== EVERYTHING, resource: ANY, id: undefined, action: ANY };
  }
  const [, bang, resource, id, action] = SCOPE.exec(text) ?? [];
  if (resource === undefined || action === undefined) return undefined;
  return {
    text,
    denial: bang === "!",
    resource: resource === "system" ? "config" : resource,
    id: id === ANY ? undefined : id,
    action: resolveAlias(resource, action),
  };
}

function resolveAlias(resource: string, action: string): string {
  if (resource === "tool" && action === "execute") return ANY;
  if (resource === "agent_os" && action === ANY) return "admin";
  return action;
}

/** False for a scope that names an id which nothing can have: ids are names, and only three types have them. */
export function hasEffect({ resource, id }: Scope): boolean {
  return id === undefined || (PER_ID_RESOURCES.has(resource) && !isUuid(id));
}

export function isAgentOsAdmin({ resource, action }: Pick<Scope, "resource" | "action">): boolean {
  return resource === "agent_os" && action === "admin";
}

export function formatScope(resource: string, id: string | undefined, action: string): string {
  return id === undefined ? `${resource}:${action}` : `${resource}:${id}:${action}`;
}
