import type { Item } from "@/components/api/client";
import { Badge } from "@/components/ui/badge";

export type Server = Item<"GET /admin/mcp/servers">;

export function Health({ health }: Pick<Server, "health">) {
  return health.ok ? <Badge tone="good">Healthy</Badge> : <Badge tone="bad">Failing</Badge>;
}
