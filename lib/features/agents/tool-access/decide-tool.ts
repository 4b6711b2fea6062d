// The one decision on whether a tool may be called. The gateway, runs, explanations and previews all ask it.
import type { ToolPolicy } from "@/lib/guard/tool-policy";
import { decide, type Decision } from "@/lib/scopes/decide";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { compileLayer, onlyDenials, toAuthority, type Authority, type Layer, type LayerKind } from "@/lib/scopes/layer";
import type { Need } from "@/lib/scopes/need";
import { patternFor, toolNeed } from "@/lib/scopes/tools";

export interface ToolRef {
  readonly name: string;
  /**
   * Set for a tool of Ambit's own, which is a built-in tool or an agent offered as a tool. It is the scope of what the
   * tool reaches, and takes the place of a `tool:` grant and of the agent's list of tools.
   */
  readonly scope?: Need;
  /** Set for an agent offered as a tool. A call to it cannot be held, so an approval list that covers it refuses it. */
  readonly cannotWait?: true;
}

/** A need, and the layers that must all allow it. */
export interface ToolCheck {
  readonly need: Need;
  readonly layers: Authority;
}

const ofKind = ({ layers }: ToolPolicy, kind: LayerKind) => layers.filter((layer) => layer.kind === kind);

/** No kind of tool passes a denial of its name, or a tool ceiling that leaves it out. */
export function nameCheck(caller: readonly Layer[], policy: ToolPolicy, { name, cannotWait }: ToolRef): ToolCheck {
  const listedAs = cannotWait ? policy.gated.flatMap((list) => patternFor(list, name) ?? []) : [];
  const approvalLists = listedAs.map((pattern) => compileLayer("approval list", [EVERYTHING, `!tool:${pattern}`]));
  const layers = [...caller.map(onlyDenials), ...ofKind(policy, "tool ceiling"), ...approvalLists];
  return { need: toolNeed(name), layers: toAuthority(layers) };
}

/** An MCP server's tool must pass every layer of the caller and of the policy. */
export function toolLayers(caller: readonly Layer[], policy: ToolPolicy): Authority {
  return toAuthority([...caller, ...policy.layers]);
}

/** Whether the caller and the agent's scope ceiling allow something that is not a tool, such as reading memories. */
export function scopeCheck(caller: readonly Layer[], policy: ToolPolicy, need: Need): ToolCheck {
  return { need, layers: toAuthority([...caller, ...ofKind(policy, "scope ceiling")]) };
}

/** `caller` is the credential's layers at the gateway, and in a run the denials of whoever runs it. */
export function toolChecks(
  caller: readonly Layer[],
  policy: ToolPolicy,
  tool: ToolRef,
): [ToolCheck] | [ToolCheck, ToolCheck] {
  if (tool.scope) return [nameCheck(caller, policy, tool), scopeCheck(caller, policy, tool.scope)];
  return [{ need: toolNeed(tool.name), layers: toolLayers(caller, policy) }];
}

/** The first check that refuses, or else the last. */
export function decideTool(caller: readonly Layer[], policy: ToolPolicy, tool: ToolRef): Decision {
  const [first, second] = toolChecks(caller, policy, tool);
  const decision = decide(first.layers, first.need);
  return decision.allowed && second ? decide(second.layers, second.need) : decision;
}
