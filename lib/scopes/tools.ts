import { decide } from "./decide";
import { ANY } from "./grammar";
import { compileLayer, type Layer, type LayerName } from "./layer";
import { needOf, type Need } from "./need";

export const MAX_TOOL_NAME_LENGTH = 128;

const TOOL_NAME = /^[\w-]+(\.[\w-]+)*$/;

/** A name that `tool:<name>` can spell. */
export function isToolName(text: string): boolean {
  return text.length <= MAX_TOOL_NAME_LENGTH && TOOL_NAME.test(text);
}

/** A name, every name under a prefix (`github.*`), or `*`. */
export function isToolPattern(text: string): boolean {
  return text === ANY || isToolName(text.replace(/\.\*$/, ""));
}

export function toolNeed(name: string): Need {
  return needOf("tool", undefined, name);
}

/**
 * A list of tool patterns as a layer, along with any other scopes that it is to let through. The patterns are not
 * parsed as scopes, where `tool:execute` would turn a tool that happens to be named `execute` into every tool.
 */
export function toolLayer(name: LayerName, tools: readonly string[], others: readonly string[] = []): Layer {
  const layer = compileLayer(name, others);
  const needs = tools.map(toolNeed);
  for (const need of needs) layer.grants.add({ ...need, denial: false });
  return { ...layer, scopes: [...needs.map(({ text }) => text), ...others] };
}

/** The entry of a tool layer that covers this tool, if any. */
export function patternFor(layer: Layer, tool: string): string | undefined {
  return decide([layer], toolNeed(tool)).matchedScope?.slice("tool:".length);
}
