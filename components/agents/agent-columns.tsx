import type { Reply } from "../api/client";
import { Badge } from "../ui/badge";
import { StackedLink } from "../ui/table";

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
