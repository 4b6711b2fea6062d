import type { Policy } from "@/lib/features/agents/tool-access/toolbox";
import { decide, type Decision } from "@/lib/scopes/decide";
import { denialsOf, type Authority, type Layer } from "@/lib/scopes/layer";
import { toolNeed } from "@/lib/scopes/tools";
import type { BuiltInTool } from "./built-in-tools";

function limits(callers: readonly Layer[], { layers }: Policy, counts: (layer: Layer) => boolean): Authority {
  return [denialsOf("caller's denials", callers), ...layers.filter(counts)];
}

/** What bounds an agent's reach into memories and knowledge in a run. */
export function dataLimits(callers: readonly Layer[], policy: Policy): Authority {
  return limits(callers, policy, ({ name }) => name === "agent ceiling");
}

/** The agent's switch stands in for its list of tools. Every ceiling, and every caller's denial, still holds. */
export function builtInChecks(callers: readonly Layer[], policy: Policy, tool: BuiltInTool) {
  const ceilings = limits(callers, policy, ({ name }) => name !== "agent's tools" && name !== "agent ceiling");
  return [
    { need: toolNeed(tool.name), layers: ceilings },
    { need: tool.need, layers: dataLimits(callers, policy) },
  ] as const;
}

export function decideBuiltIn(callers: readonly Layer[], policy: Policy, tool: BuiltInTool): Decision {
  const [asTool, onData] = builtInChecks(callers, policy, tool);
  const decision = decide(asTool.layers, asTool.need);
  return decision.allowed ? decide(onData.layers, onData.need) : decision;
}
