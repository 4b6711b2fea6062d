"use client";

import { Bot } from "lucide-react";
import { useParams, useRouter } from "next/navigation";
import { AGENT_COLUMNS } from "../agents/agent-columns";
import { modelFacts } from "../agents/model-facts";
import { call } from "../api/client";
import { useApi } from "../api/hooks";
import { PlaygroundLink } from "../playground/playground-link";
import { useSession } from "../shell/session";
import { Notice } from "../ui/badge";
import { Button } from "../ui/button";
import { ConfirmButton } from "../ui/dialog";
import { Empty, Facts, Page, Pending, Section } from "../ui/page";
import { Table } from "../ui/table";
import { Time } from "../ui/time";
import { useUrlDialog } from "../ui/use-url-state";
import { VersionHistory } from "../versions/version-history";
import { memberIdsOf, TeamDialog } from "./team-dialog";

const BACK = { href: "/console/teams", label: "Teams" };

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
          <ConfirmButton
            blocked={lacks(`teams:${team.id}:delete`)}
            title={`Delete the team ${team.id}?`}
            consequence="Its versions are deleted with it, and workflows that use it fail at that step. Its agents stay."
            action="Delete team"
            onConfirm={async () => {
              await call("DELETE /teams/:id", { params: { id: team.id } });
              router.push(BACK.href);
            }}
          >
            Delete
          </ConfirmButton>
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
      {editing.isOpen && <TeamDialog team={team} onClose={editing.close} />}
    </Page>
  );
}
