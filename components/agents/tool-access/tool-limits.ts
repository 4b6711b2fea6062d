import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { ANY } from "@/lib/scopes/grammar";
import type { Layer } from "@/lib/scopes/layer";
import { patternFor, toolLayer } from "@/lib/scopes/tools";

/** A ceiling that keeps some tool out. */
export interface Limit {
  readonly name: string;
  readonly entries: readonly string[];
  readonly layer: Layer;
}

/** The ceilings over an agent, or with none over a capability role, nearest first. `undefined` until they are known. */
export function useToolLimits(agent?: string): Limit[] | undefined {
  const enabled = !useSession().lacks("agent:inspect");
  const { data: ceilings } = useApi("GET /v1/ceilings", {}, { enabled });
  const { data: own } = useApi("GET /v1/agents/:id", { params: { id: agent ?? "" } }, { enabled: enabled && !!agent });
  const name = own?.group_id ?? "";
  const { data: group } = useApi("GET /admin/groups/:name", { params: { name } }, { enabled: name !== "" });
  if (!ceilings || (agent && !own) || (name && !group)) return undefined;

  const named = [
    [`the ceiling of the group ${name}`, group?.ceiling],
    ["the organization ceiling", ceilings.org],
    ["the server ceiling", ceilings.server],
  ] as const;
  return named.flatMap(([title, entries]) =>
    entries && !entries.includes(ANY) ? { name: title, entries, layer: toolLayer("proposed", entries) } : [],
  );
}

export const limitThatRemoves = (limits: readonly Limit[], entry: string) =>
  limits.find(({ layer }) => !patternFor(layer, entry));

/** What choosing every tool grants. Under a ceiling the server saves, in place of `*`, what all ceilings let through. */
export function describeEveryTool(limits: readonly Limit[], isGrantedAlready: boolean): string {
  if (limits.length === 0) return "Also those that are registered later.";
  const under = `Under ${new Intl.ListFormat("en-GB").format(limits.map(({ name }) => name))}`;
  const entries = new Set(limits.flatMap((limit) => limit.entries));
  const left = [...entries].filter((entry) => !limitThatRemoves(limits, entry)).sort();
  if (left.length === 0) return `${under}, this gives no tool at all.`;
  const listed = left.length > 6 ? `${left.slice(0, 6).join(", ")} and ${left.length - 6} more` : left.join(", ");
  return isGrantedAlready
    ? `${under}, this gives only ${listed}.`
    : `${under}, this grants only ${listed}. Raising a ceiling later adds nothing to it.`;
}
