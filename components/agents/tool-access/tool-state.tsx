import type { Item } from "@/components/api/client";
import { Badge, type Tone } from "@/components/ui/badge";

export type Tool = Item<"GET /v1/tools">;

const STATES: Record<NonNullable<Tool["state"]> | "unknown", [Tone, string]> = {
  ready: ["good", "Ready"],
  new: ["warn", "Held back: new"],
  changed: ["warn", "Held back: changed"],
  removed: ["bad", "No longer offered"],
  unknown: ["neutral", "Not registered"],
};

export function ToolState({ state }: Pick<Tool, "state">) {
  const [tone, words] = STATES[state ?? "unknown"];
  return <Badge tone={tone}>{words}</Badge>;
}
