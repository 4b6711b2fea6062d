import { Badge, type Tone } from "@/components/ui/badge";

const OUTCOMES = {
  allow: ["good", "Allowed"],
  require_approval: ["accent", "Needs approval"],
  refuse: ["bad", "Refused"],
  depends: ["warn", "Depends on arguments"],
} satisfies Record<string, [Tone, string]>;

/** What the gateway does with a call. */
export function Outcome({ outcome }: { outcome: keyof typeof OUTCOMES }) {
  const [tone, words] = OUTCOMES[outcome];
  return <Badge tone={tone}>{words}</Badge>;
}
