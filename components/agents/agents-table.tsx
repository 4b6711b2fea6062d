import type { ReactNode } from "react";
import type { Args } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { StackedLink, Table } from "@/components/ui/table";
import { AgentState, figuresIn, type Summary } from "./agent-figures";

export function AgentsTable({ query, empty }: { query: Args<"GET /v1/agent-summaries">["query"]; empty: ReactNode }) {
  const agents = usePages("GET /v1/agent-summaries", query, { live: true });
  return (
    <Table<Summary>
      {...agents}
      label="Agents"
      rowKey={({ id }) => id}
      empty={empty}
      columns={{
        Agent: ({ id, name, description }) => (
          <StackedLink
            href={`/console/agents/${id}`}
            under={description}
            badge={id !== name && <code className="ml-1 font-normal text-muted">{id}</code>}
          >
            {name}
          </StackedLink>
        ),
        State: (agent) => <AgentState {...agent} />,
        ...figuresIn(agents.rows?.[0]),
      }}
    />
  );
}
