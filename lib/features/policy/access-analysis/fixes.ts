import type { z } from "zod";
import type { Holder } from "@/lib/guard/credentials/holders";
import type { Directory } from "@/lib/guard/directory";
import { BUILT_IN_ROLES } from "@/lib/scopes/built-in-roles";
import { missingScope } from "@/lib/scopes/decide";
import { compileLayer, kindOfLayer, LAPSED_MINTER, type Layer, type LayerName } from "@/lib/scopes/layer";
import { decideCheck, type Check } from "./ask";
import type { Explanation } from "./schemas";

type Fix = z.input<typeof Explanation>["fixes"][number];
type Step = Pick<Fix, "action" | "scope"> & { layer: LayerName };

const MAX_STEPS_IN_A_LAYER = 20;
const listsTools = (layer: LayerName) => ["tool list", "tool ceiling"].includes(kindOfLayer(layer));

const PLACES: Partial<Record<LayerName, string>> = {
  roles: "one of the member's roles",
  key: "the key, by rotating it",
  token: "the token's scopes claim",
  delegation: "the delegation, by making a new one",
};

/** Edits the layer until it allows: a denial has to go, and what is missing is added as narrowly as it was asked for. */
function stepsIn(check: Check, original: Layer): Step[] {
  const steps: Step[] = [];
  for (let layer = original; steps.length < MAX_STEPS_IN_A_LAYER;) {
    const decision = decideCheck({ ...check, layers: [layer] });
    if (decision.allowed) break;
    const { matchedScope: denial } = decision;
    const scope = denial ?? missingScope(decision);
    steps.push({ layer: layer.name, action: denial ? "remove" : "add", scope });
    layer = compileLayer(layer.name, denial ? layer.scopes.filter((one) => one !== denial) : [...layer.scopes, scope]);
  }
  return steps;
}

/** Where the step has to be taken, when its layer is derived from another. */
function atSource({ authority }: Holder, step: Step): Step[] {
  if (kindOfLayer(step.layer) === "denials")
    return authority.filter(({ scopes }) => scopes.includes(step.scope)).map(({ name }) => ({ ...step, layer: name }));
  // Beyond its tools, an agent token holds what the agent's ceiling names.
  return [listsTools(step.layer) && !step.scope.startsWith("tool:") ? { ...step, layer: "agent ceiling" } : step];
}

export function smallestChange({ roles, members }: Directory, holder: Holder, checks: readonly Check[]): Fix[] {
  // No scope can be added to that layer. Its name says what is missing.
  if (holder.authority.some(({ name }) => name === LAPSED_MINTER)) return [];
  const held = members.get(holder.sourceId ?? "")?.roles ?? [];
  const steps = checks
    .flatMap((check) => check.layers.flatMap((layer) => stepsIn(check, layer)))
    .flatMap((step) => atSource(holder, step));
  const fixes = steps.map(({ layer, action, scope }) => {
    const denying = layer === "roles" && action === "remove" ? [...BUILT_IN_ROLES, ...roles] : [];
    const names = denying
      .filter(({ name, scopes }) => held.includes(name) && scopes.includes(scope))
      .map(({ name }) => name);
    const place = names.length > 0 ? `the role ${names.join(" and the role ")}` : (PLACES[layer] ?? `the ${layer}`);
    const what = listsTools(layer) ? scope.slice("tool:".length) : scope;
    const description = action === "add" ? `Add ${what} to ${place}.` : `Remove ${what} from ${place}.`;
    return { layer, action, scope, roles: names, description };
  });
  return [...new Map(fixes.map((fix) => [fix.description, fix])).values()];
}
