"use client";

import { Plus, Workflow } from "lucide-react";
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
import { WorkflowDialog } from "./workflow-dialog";

export function WorkflowsPage() {
  const { lacks } = useSession();
  const { data, error } = useApi("GET /workflows");
  const search = useSearch();
  const adding = useUrlDialog("workflow");
  return (
    <Page
      title="Workflows"
      description="Agents, teams and approvals, joined in a graph that decides what runs next."
      actions={
        <Button variant="primary" blocked={lacks("workflows:write")} onClick={adding.open}>
          <Plus /> Create workflow
        </Button>
      }
    >
      <PageSearch label="Search workflows" />
      <Table
        label="Workflows"
        rows={data?.filter(({ id, name, description }) => matches(search, id, name, description))}
        error={error}
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Workflow} title="No workflows yet">
            Create one for work with known steps, such as draft, review, and then a person's approval.
          </Empty>
        }
        columns={{
          Workflow: ({ id, name, description }) => (
            <Stacked under={description}>
              <Link href={`/console/workflows/${id}`} className="link">
                {name}
              </Link>
            </Stacked>
          ),
          Id: ({ id }) => <code>{id}</code>,
          Version: ({ current_version: version }) => version ?? <Badge tone="warn">Draft</Badge>,
          Added: ({ metadata }) => <Time at={metadata.created_at} />,
        }}
      />
      {adding.isOpen && <WorkflowDialog onClose={adding.close} />}
    </Page>
  );
}
