import { Badge, type Tone } from "@/components/ui/badge";
import type { RunStatus } from "./run";

const STATUSES: Record<RunStatus, [Tone, string]> = {
  PENDING: ["neutral", "Pending"],
  RUNNING: ["accent", "Running"],
  PAUSED: ["warn", "Paused"],
  COMPLETED: ["good", "Completed"],
  CANCELLED: ["neutral", "Cancelled"],
  ERROR: ["bad", "Failed"],
};

export function StatusBadge({ status }: { status: RunStatus }) {
  return <Badge tone={STATUSES[status][0]}>{STATUSES[status][1]}</Badge>;
}
