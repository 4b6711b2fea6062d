import { Badge, type Tone } from "@/components/ui/badge";
import { STATES } from "./task";

const TONES: Record<Exclude<Tone, "neutral">, string[]> = {
  accent: ["in_progress", "in_review", "running"],
  good: ["done", "passed", "approved", "succeeded"],
  warn: ["blocked", "high", "changes_requested", "should_fix"],
  bad: ["failed", "critical", "must_fix"],
};

const TITLES: Partial<Record<string, string>> = STATES;

/** One of the API's words for the state of a task, its priority, a check, a review or a shipment. */
export function WordBadge({ word }: { word: string }) {
  const tone = (Object.keys(TONES) as (keyof typeof TONES)[]).find((one) => TONES[one].includes(word));
  return <Badge tone={tone}>{TITLES[word] ?? word.charAt(0).toUpperCase() + word.slice(1).replace("_", " ")}</Badge>;
}
