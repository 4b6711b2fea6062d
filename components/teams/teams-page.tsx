"use client";

import { Network, Plus } from "lucide-react";
import Link from "next/link";
import { useApi } from "../api/hooks";
import { ScopeChips } from "../scopes/scope-chips";
import { useSession } from "../shell/session";
import { Button } from "../ui/button";
import { Empty, Page } from "../ui/page";
import { matches, PageSearch, useSearch } from "../ui/search";
import { Stacked, Table } from "../ui/table";
import { Time } from "../ui/time";
import { useUrlDialog } from "../ui/use-url-state";
import { memberIdsOf, TeamDialog } from "./team-dialog";

export function TeamsPage() {
  const { lacks } = useSession();
  const { data, error } = useApi("GET /teams");
  const search = useSearch();
  const adding = useUrlDialog("team");
  return (
    <Page
      title="Teams"
      description="A leader that delegates to agents. Each member keeps its own tools and approvals."
      actions={
        <Button variant="primary" blocked={lacks("teams:write")} onClick={adding.open}>
          <Plus /> Create team
        </Button>
      }
    >
      <PageSearch label="Search teams" />
      <Table
        label="Teams"
        rows={data?.filter(({ id, name, description }) => matches(search, id, name, description))}
        error={error}
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Network} title="No teams yet">
            Create one when a model should decide which agent does what. For a fixed order of steps, use a workflow.
          </Empty>
        }
        columns={{
          Team: ({ id, name, description }) => (
            <Stacked under={description}>
              <Link href={`/console/teams/${id}`} className="link">
                {name}
              </Link>
            </Stacked>
          ),
          Id: ({ id }) => <code>{id}</code>,
          Members: (team) => <ScopeChips scopes={memberIdsOf(team)} max={4} />,
          Added: ({ metadata }) => <Time at={metadata.created_at} />,
        }}
      />
      {adding.isOpen && <TeamDialog onClose={adding.close} />}
    </Page>
  );
}
