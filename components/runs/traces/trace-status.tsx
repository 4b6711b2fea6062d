import { Badge } from "@/components/ui/badge";

export function TraceStatus({ status }: { status: string }) {
  return status === "ERROR" ? <Badge tone="bad">Error</Badge> : <Badge tone="good">OK</Badge>;
}
