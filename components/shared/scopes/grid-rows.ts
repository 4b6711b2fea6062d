import { matches } from "@/components/ui/search";
import { ANY, formatScope, isAgentOsAdmin } from "@/lib/scopes/grammar";
import { parseAll, type Definition } from "./selection";

export interface GridRow {
  readonly label: string;
  readonly resource: string;
  readonly id: string | undefined;
  readonly actions: string[];
}

const HEADINGS: Partial<Record<string, string>> = {
  agentos: "AgentOS",
  "control-plane": "Control plane",
  agent: "Control plane",
  admin: "Control plane",
  tasks: "Coding tasks",
  custom: "Custom",
};

/** What most people came for goes on top. */
const FIRST = "agents";

interface Source {
  definitions: readonly Definition[];
  scopes: readonly string[];
  /** Those that have a row although no scope names them yet. */
  singledOut: readonly { resource: string; id: string }[];
  search: string;
}

/** Heading → one row for each resource, and under it one for each id that has been singled out. */
export function gridRows({ definitions, scopes, singledOut, search }: Source): Map<string, GridRow[]> {
  const chosen = parseAll(scopes);
  const groups = new Map<string, GridRow[]>();
  for (const resource of new Set([FIRST, ...definitions.map((definition) => definition.resource)])) {
    const own = definitions.filter((definition) => definition.resource === resource);
    const used = chosen.filter((scope) => scope.resource === resource);
    const named = new Set([...own, ...used].map(({ action }) => action));
    const offersAny = named.has(ANY) || (named.size > 1 && !own.some(isAgentOsAdmin));
    // `tool:execute` is another spelling of `tool:*`.
    const plain = [...named].filter((action) => action !== ANY && `${resource}:${action}` !== "tool:execute");
    const actions = offersAny ? [...plain, ANY] : plain;

    const singled = singledOut.filter((one) => one.resource === resource);
    const ids = new Set([undefined, ...[...singled, ...used].map(({ id }) => id)]);
    const rows = [...ids]
      .map((id) => ({ label: id === undefined ? resource : `${resource}:${id}`, resource, id, actions }))
      .filter(({ id }) =>
        matches(
          search,
          ...actions.map((action) => formatScope(resource, id, action)),
          ...own.map(({ description }) => description),
        ),
      );
    const heading = HEADINGS[own[0]?.category ?? ""] ?? "Tools, data and models";
    if (rows.length > 0) groups.set(heading, [...(groups.get(heading) ?? []), ...rows]);
  }
  return groups;
}
