"use client";

import { Bot } from "lucide-react";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { ListPage } from "@/components/ui/list-page";
import { Empty } from "@/components/ui/page";
import { useMatching } from "@/components/ui/search";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { AGENT_COLUMNS } from "./agent-columns";
import { AgentDialog } from "./agent-dialog";

export function AgentsPage() {
  const { lacks } = useSession();
  const agents = useMatching(useApi("GET /agents"), ({ id, name, description }) => [id, name, description]);
  return (
    <ListPage
      title="Agents"
      description="Each agent has its own keys, and scopes can name it by its id."
      search="Search agents"
      add={{ label: "Add agent", name: "agent", Dialog: AgentDialog, blocked: lacks("agents:write") }}
    >
      <Table
        {...agents}
        label="Agents"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Bot} title="No agents yet">
            Add one for each program that acts on its own, so that each can be given, and lose, its own access.
          </Empty>
        }
        columns={{
          ...AGENT_COLUMNS,
          Model: ({ model }) =>
            model?.model ? <code>{model.model}</code> : <span className="text-muted">Not set</span>,
          Added: ({ metadata }) => <Time at={metadata.created_at} />,
        }}
      />
    </ListPage>
  );
}
