"use client";

import { Server } from "lucide-react";
import { usePages } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { ListPage } from "@/components/ui/list-page";
import { Empty } from "@/components/ui/page";
import { useSearch } from "@/components/ui/search";
import { StackedLink, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { HealthBadges, useInstanceChecks } from "./health";
import { InstanceDialog } from "./instance-dialog";
import { Tags } from "./tags";

export function InstancesPage() {
  const { lacksOwn } = useSession();
  const instances = usePages("GET /v1/os", { q: useSearch() }, { live: true });
  useInstanceChecks("GET /v1/os", instances.rows);
  return (
    <ListPage
      title="Instances"
      description="AgentOS servers that run elsewhere, under this organization's roles, keys and audit log."
      search="Search by name or tag"
      add={{ label: "Register instance", name: "instance", Dialog: InstanceDialog, blocked: lacksOwn("os:write") }}
    >
      <Table
        {...instances}
        label="Instances"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Server} title="Only the built-in instance so far">
            If you run Agno's AgentOS yourself, register it here. You can then switch to it in the sidebar, and your
            keys can call it through Ambit.
          </Empty>
        }
        columns={{
          Instance: ({ id, name, url }) => (
            <StackedLink href={`/console/instances/${id}`} under={url}>
              {name}
            </StackedLink>
          ),
          Health: ({ health }) => <HealthBadges health={health} />,
          Version: ({ health }) => health.version ?? <span className="text-muted">Unknown</span>,
          Tags: ({ tags }) => <Tags tags={tags} />,
          Checked: ({ health }) => <Time at={health.checkedAt} />,
        }}
      />
    </ListPage>
  );
}
