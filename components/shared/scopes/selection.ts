import { decide, missingScope, type Decision } from "@/lib/scopes/decide";
import { findExcess } from "@/lib/scopes/fits-within";
import { ANY, formatScope, parseScope, type Scope } from "@/lib/scopes/grammar";
import { compileLayer, proposed, type Authority } from "@/lib/scopes/layer";
import { withoutLoans } from "@/lib/scopes/loans";
import { needOf } from "@/lib/scopes/need";
import { tidyScopes } from "@/lib/scopes/validate";

export type CellState = "allow" | "deny" | "unset";

export interface Definition {
  readonly resource: string;
  readonly action: string;
  readonly description: string;
  readonly category: string;
}

export function parseAll(scopes: readonly string[]): Scope[] {
  return scopes.flatMap((text) => parseScope(text) ?? []);
}

/** The spelling that the grid uses, so that `agents:*:read` lights the same cell as `agents:read`. */
function cellOf({ resource, id, action }: Scope): string {
  return formatScope(resource, id, action);
}

export function cellStates(scopes: readonly string[]): Map<string, CellState> {
  const grantsFirst = parseAll(scopes).sort((a, b) => Number(a.denial) - Number(b.denial));
  return new Map(grantsFirst.map((scope) => [cellOf(scope), scope.denial ? "deny" : "allow"]));
}

export function withCell(scopes: readonly string[], cell: string, state: CellState): string[] {
  const others = parseAll(scopes)
    .filter((scope) => cellOf(scope) !== cell)
    .map(({ text }) => text);
  return state === "unset" ? others : [...others, state === "deny" ? `!${cell}` : cell];
}

/** Takes a list as people have it: by line, by comma, by space, as a JSON array or as YAML or Markdown bullets. */
export function readPasted(text: string): string[] {
  return tidyScopes(text.split(/[\s,;"'`“”‘’[\]\u200B]+/).filter((word) => !["", "-", "*"].includes(word)));
}

/** Why the editor may not turn `before` into `after`, if so. The server makes the same check. */
export function ungrantable(
  editor: Authority,
  after: readonly string[],
  before: readonly string[] = [],
): string | undefined {
  const excess = findExcess(proposed(after), withoutLoans(editor), proposed(before));
  return excess && whyNotGranted(editor, excess);
}

export function whyNotGranted(editor: Authority, excess: Decision): string {
  const scope = missingScope(excess);
  const reason = decide(editor, excess.need).allowed ? `${scope} is only lent to you` : `you do not hold ${scope}`;
  return `You cannot grant this, because ${reason}.`;
}

/** The prerequisites without which some of these scopes do nothing for a member. */
export function missingPrerequisites(scopes: readonly string[]): string[] {
  const grants = parseAll(scopes).filter(({ denial }) => !denial);
  // The first missing prerequisite hides the second, so each is also looked for as if the first were held.
  const missing = [scopes, [...scopes, "org:read"]].flatMap((held) => {
    const member: Authority = [compileLayer("roles", held)];
    return grants.flatMap(({ resource, id, action }) => {
      const family = resource === "agent_os" ? "agents" : resource;
      return decide(member, needOf(family, id, action)).prerequisite?.text ?? [];
    });
  });
  return [...new Set(missing)];
}

export function inWords({ resource, id, action }: Scope, definitions: readonly Definition[]): string {
  if (resource === ANY) return "Everything";
  const known = definitions.find(
    (definition) => definition.resource === resource && definition.action === action,
  )?.description;
  if (id !== undefined) {
    const one = `the ${resource.slice(0, -1)} ${id}`;
    return known ? known.replace(/^Create and edit/, "Edit").replace(resource, one) : `Do anything with ${one}`;
  }
  if (known) return known;
  if (resource === "tool")
    return action.endsWith(ANY) ? `Call any tool under ${action.slice(0, -1)}` : `Call the tool ${action}`;
  return action === ANY ? `Do anything with ${resource}` : `${action} on ${resource}`;
}
