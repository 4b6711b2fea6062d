import { Badge, type Tone } from "@/components/ui/badge";

const STATUSES: Partial<Record<string, [Tone, string]>> = {
  running: ["accent", "Running"],
  success: ["good", "Succeeded"],
  failed: ["bad", "Failed"],
  paused: ["warn", "Paused"],
  cancelled: ["neutral", "Cancelled"],
};

export function AttemptStatus({ status }: { status: string | null | undefined }) {
  if (!status) return <span className="text-muted">{status === null ? "Not run yet" : "Not given"}</span>;
  const [tone, title] = STATUSES[status] ?? ["neutral", status];
  return <Badge tone={tone}>{title}</Badge>;
}
