import type { Item } from "@/components/api/client";
import type { Tone } from "@/components/ui/badge";

export type Rule = Item<"GET /v1/org/argument-rules">["rules"][number];

export const EFFECTS: Record<Rule["effect"], { label: string; tone: Tone }> = {
  require_approval: { label: "Require approval", tone: "warn" },
  refuse: { label: "Refuse", tone: "bad" },
  allow: { label: "Allow", tone: "good" },
};
