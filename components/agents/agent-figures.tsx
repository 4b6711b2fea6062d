import Link from "next/link";
import type { ReactNode } from "react";
import type { Item } from "@/components/api/client";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";

export type Summary = Item<"GET /v1/agent-summaries">;

export function AgentState({ revoked, isDraft }: Pick<Summary, "revoked" | "isDraft">) {
  if (revoked) return <Badge tone="bad">Revoked</Badge>;
  return isDraft ? <Badge>Draft</Badge> : <Badge tone="good">Active</Badge>;
}

const count = (value: number | null) =>
  value ? <span className="tabular-nums">{value.toLocaleString()}</span> : <span className="text-muted">None</span>;

function lastActive({ requests, sessions }: Summary) {
  const times = [requests?.lastAt, sessions?.lastAt].flatMap((at) => at ?? []);
  // With only one of the two in sight, no time does not show that it has never been active.
  return <Time at={times.sort().at(-1) ?? null} otherwise={requests && sessions ? "Never" : "None seen"} />;
}

function refusals({ id, requests }: Summary) {
  if (!requests?.refusedInLastDay) return count(0);
  return (
    <Link href={`/console/agents/${id}?tab=activity&view=refusals`} className="link font-medium text-bad tabular-nums">
      {requests.refusedInLastDay.toLocaleString()}
    </Link>
  );
}

/** Heading → value, for the figures that the server gave. It gives a caller the same ones for every agent. */
export function figuresIn(sample: Summary | undefined): Record<string, (agent: Summary) => ReactNode> {
  if (!sample) return {};
  return {
    ...(sample.tools !== null && { Tools: ({ tools }: Summary) => count(tools) }),
    ...(sample.liveKeys !== null && { Keys: ({ liveKeys }: Summary) => count(liveKeys) }),
    ...((sample.requests ?? sample.sessions) && { "Last active": lastActive }),
    ...(sample.requests && { "Refusals in 24\u00a0h": refusals }),
  };
}
