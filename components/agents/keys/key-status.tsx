import type { Item } from "@/components/api/client";
import { Badge } from "@/components/ui/badge";

export type Key = Item<"GET /agent-api-keys">;

export function KeyStatus({ status, live, isAgentRevoked }: Pick<Key, "status" | "live" | "isAgentRevoked">) {
  if (live && isAgentRevoked) return <Badge tone="bad">Agent revoked</Badge>;
  if (status === "revoked") return <Badge tone="bad">Revoked</Badge>;
  if (status === "rotated") return live ? <Badge tone="warn">In grace</Badge> : <Badge>Rotated</Badge>;
  return live ? <Badge tone="good">Active</Badge> : <Badge>Expired</Badge>;
}
