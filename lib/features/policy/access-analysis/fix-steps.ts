import { missingScope } from "@/lib/scopes/decide";
import { compileLayer, kindOfLayer, onlyDenials, type Layer, type LayerName } from "@/lib/scopes/layer";
import { decideCheck, type Check } from "./ask";

const MAX_STEPS_IN_A_LAYER = 20;

/** One scope to add to a layer, or one denial to take out of it. */
export interface Step {
  readonly layer: Layer;
  readonly action: "add" | "remove";
  readonly scope: string;
}

export const listsTools = (layer: LayerName) => ["tool list", "tool ceiling"].includes(kindOfLayer(layer));

/** Edits the layer until it allows: a denial has to go, and what is missing is added as narrowly as it was asked for. */
function stepsIn(check: Check, original: Layer): Step[] {
  const steps: Step[] = [];
  for (let layer = original; steps.length < MAX_STEPS_IN_A_LAYER;) {
    const decision = decideCheck({ ...check, layers: [layer] });
    if (decision.allowed) break;
    const { matchedScope: denial } = decision;
    const scope = denial ?? missingScope(decision);
    steps.push({ layer: original, action: denial ? "remove" : "add", scope });
    layer = compileLayer(layer.name, denial ? layer.scopes.filter((one) => one !== denial) : [...layer.scopes, scope]);
    if (original.kind === "denials") layer = onlyDenials(layer);
  }
  return steps;
}

export function stepsFor(check: Check): Step[] {
  const steps = check.layers.flatMap((layer) => stepsIn(check, layer));
  // Each layer can allow some agent, while no agent passes them all.
  const isStuck = steps.length === 0 && check.how === "some" && !decideCheck(check).allowed;
  return isStuck ? stepsFor({ ...check, how: "one" }) : steps;
}
