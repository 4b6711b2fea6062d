import type { Reply } from "@/components/api/client";
import { Badge } from "@/components/ui/badge";
import { StackedLink } from "@/components/ui/table";

type Agent = Pick<Reply<"GET /agents">[number], "id" | "name" | "description" | "revoked">;

/** The columns that a table of agents starts with. */
export const AGENT_COLUMNS = {
  Agent: ({ id, name, description, revoked }: Agent) => (
    <StackedLink
      href={`/console/agents/${id}`}
      under={description}
      badge={revoked && <Badge tone="bad">Revoked</Badge>}
    >
      {name}
    </StackedLink>
  ),
  Id: ({ id }: Agent) => <code>{id}</code>,
};
