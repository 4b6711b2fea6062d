"use client";

import { Bot, Plus } from "lucide-react";
import Link from "next/link";
import { useApi } from "../api/hooks";
import { useSession } from "../shell/session";
import { Badge } from "../ui/badge";
import { Button } from "../ui/button";
import { Empty, Page } from "../ui/page";
import { matches, PageSearch, useSearch } from "../ui/search";
import { Stacked, Table } from "../ui/table";
import { Time } from "../ui/time";
import { useUrlDialog } from "../ui/use-url-state";
import { AgentDialog } from "./agent-dialog";

export function AgentsPage() {
  const { lacks } = useSession();
  const { data, error } = useApi("GET /agents");
  const search = useSearch();
  const adding = useUrlDialog("agent");
  return (
    <Page
      title="Agents"
      description="Each agent has its own keys, and scopes can name it by its id."
      actions={
        <Button variant="primary" blocked={lacks("agents:write")} onClick={adding.open}>
          <Plus /> Add agent
        </Button>
      }
    >
      <PageSearch label="Search agents" />
      <Table
        label="Agents"
        rows={data?.filter(({ id, name, description }) => matches(search, id, name, description))}
        error={error}
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Bot} title="No agents yet">
            Add one for each program that acts on its own, so that each can be given, and lose, its own access.
          </Empty>
        }
        columns={{
          Agent: ({ id, name, description, revoked }) => (
            <Stacked under={description}>
              <Link href={`/console/agents/${id}`} className="link">
                {name}
              </Link>{" "}
              {revoked && <Badge tone="bad">Revoked</Badge>}
            </Stacked>
          ),
          Id: ({ id }) => <code>{id}</code>,
          Model: ({ model }) =>
            model?.model ? <code>{model.model}</code> : <span className="text-muted">Not set</span>,
          Added: ({ metadata }) => <Time at={metadata.created_at} />,
        }}
      />
      {adding.isOpen && <AgentDialog onClose={adding.close} />}
    </Page>
  );
}
