"use client";

import { Network } from "lucide-react";
import { useApi } from "@/components/api/hooks";
import { ScopeChips } from "@/components/shared/scopes/scope-chips";
import { useSession } from "@/components/shared/session";
import { ListPage } from "@/components/ui/list-page";
import { Empty } from "@/components/ui/page";
import { useMatching } from "@/components/ui/search";
import { StackedLink, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { memberIdsOf, TeamDialog } from "./team-dialog";

export function TeamsPage() {
  const { lacks } = useSession();
  const teams = useMatching(useApi("GET /teams"), ({ id, name, description }) => [id, name, description]);
  return (
    <ListPage
      title="Teams"
      description="A leader that delegates to agents. Each member keeps its own tools and approvals."
      search="Search teams"
      add={{ label: "New team", name: "team", Dialog: TeamDialog, blocked: lacks("teams:write") }}
    >
      <Table
        {...teams}
        label="Teams"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Network} title="No teams yet">
            Create one when a model should decide which agent does what. For a fixed order of steps, use a workflow.
          </Empty>
        }
        columns={{
          Team: ({ id, name, description }) => (
            <StackedLink href={`/console/teams/${id}`} under={description}>
              {name}
            </StackedLink>
          ),
          Id: ({ id }) => <code>{id}</code>,
          Members: (team) => <ScopeChips scopes={memberIdsOf(team)} max={4} />,
          Added: ({ metadata }) => <Time at={metadata.created_at} />,
        }}
      />
    </ListPage>
  );
}
