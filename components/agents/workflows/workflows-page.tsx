"use client";

import { Workflow } from "lucide-react";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { ListPage } from "@/components/ui/list-page";
import { Empty } from "@/components/ui/page";
import { useMatching } from "@/components/ui/search";
import { StackedLink, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { WorkflowDialog } from "./workflow-dialog";

export function WorkflowsPage() {
  const { lacks } = useSession();
  const workflows = useMatching(useApi("GET /workflows"), ({ id, name, description }) => [id, name, description]);
  return (
    <ListPage
      title="Workflows"
      description="Agents, teams and approvals, joined in a graph that decides what runs next."
      search="Search workflows"
      add={{ label: "New workflow", name: "workflow", Dialog: WorkflowDialog, blocked: lacks("workflows:write") }}
    >
      <Table
        {...workflows}
        label="Workflows"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Workflow} title="No workflows yet">
            Create one for work with known steps, such as draft, review, and then a person's approval.
          </Empty>
        }
        columns={{
          Workflow: ({ id, name, description }) => (
            <StackedLink href={`/console/workflows/${id}`} under={description}>
              {name}
            </StackedLink>
          ),
          Id: ({ id }) => <code>{id}</code>,
          Version: ({ current_version: version }) => version ?? <Badge tone="warn">Draft</Badge>,
          Added: ({ metadata }) => <Time at={metadata.created_at} />,
        }}
      />
    </ListPage>
  );
}
