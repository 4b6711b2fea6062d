"use client";

import { Bot } from "lucide-react";
import { useParams, useRouter } from "next/navigation";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import { TEAM } from "@/components/shared/editables";
import { PlaygroundLink } from "@/components/shared/playground-link";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { EditDialog } from "@/components/ui/editing/editor";
import { Empty, Facts, Page, Pending, Section } from "@/components/ui/page";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { AGENT_COLUMNS } from "../agent-columns";
import { VersionHistory } from "../definitions/version-history";
import { modelFacts } from "../model-facts";
import { memberIdsOf, TeamDialog } from "./team-dialog";

const BACK = { href: "/console/teams", label: "Teams" } as const;

export function TeamPage() {
  const router = useRouter();
  const { lacks } = useSession();
  const { data: team, error } = useApi("GET /teams/:id", { params: useParams<{ id: string }>() });
  const editing = useUrlDialog("team");
  if (!team)
    return (
      <Page title="Team" back={BACK}>
        <Pending error={error} />
      </Page>
    );

  const target = { type: "team", id: team.id } as const;
  const unseen = memberIdsOf(team).filter((id) => !team.members.some((member) => member.id === id));
  return (
    <Page
      title={team.name}
      description={team.description}
      back={BACK}
      actions={
        <>
          <DeleteButton
            of={["teams", team.id]}
            blocked={lacks(`teams:${team.id}:delete`)}
            title={`Delete the team ${team.id}?`}
            consequence="Its versions are deleted with it, and its runs are cancelled. Its agents stay."
            action="Delete team"
            onConfirm={async () => {
              await call("DELETE /teams/:id", { params: { id: team.id } });
              router.push(BACK.href);
            }}
          >
            Delete
          </DeleteButton>
          <Button blocked={lacks(`teams:${team.id}:write`)} onClick={editing.open}>
            Edit
          </Button>
          <PlaygroundLink target={target} />
        </>
      }
    >
      <Facts
        facts={{ Id: <code>{team.id}</code>, ...modelFacts(team), Added: <Time at={team.metadata.created_at} /> }}
      />
      {team.system_message && (
        <Section title="Leader's instructions">
          <p className="panel p-4 wrap-anywhere whitespace-pre-wrap">{team.system_message.instructions}</p>
        </Section>
      )}
      <Section title="Members">
        {unseen.length > 0 && (
          <Notice tone="warn">It also names {unseen.join(", ")}: deleted, or out of reach of your scopes.</Notice>
        )}
        <Table
          label="Members"
          rows={team.members}
          error={null}
          rowKey={({ id }) => id}
          empty={
            <Empty icon={Bot} title="No members to show">
              Edit the team to add agents. With none, the leader answers alone.
            </Empty>
          }
          columns={{
            ...AGENT_COLUMNS,
            Tools: ({ tools }) => tools.tools.length,
          }}
        />
      </Section>
      <Section title="Versions">
        <VersionHistory target={target} current={team.current_version} />
      </Section>
      {editing.isOpen && <EditDialog of={TEAM} params={{ id: team.id }} Dialog={TeamDialog} onClose={editing.close} />}
    </Page>
  );
}
