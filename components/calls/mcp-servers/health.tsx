import { call, type Item, type RouteId } from "@/components/api/client";
import { isSame } from "@/components/api/merge";
import { useHealthChecks } from "@/components/shared/use-health-checks";
import { Badge } from "@/components/ui/badge";

export type Server = Item<"GET /admin/mcp/servers">;

/** Keeps the health of these servers current while they are shown. */
export function useServerChecks(shownBy: RouteId, servers: readonly Server[] | undefined): void {
  useHealthChecks(shownBy, servers, async (server) => {
    const found = await call("POST /admin/mcp/servers/:name/check", { params: { name: server.name } });
    return !isSame(found, server);
  });
}

export function Health({ health }: Pick<Server, "health">) {
  return health.ok ? <Badge tone="good">Healthy</Badge> : <Badge tone="bad">Failing</Badge>;
}
