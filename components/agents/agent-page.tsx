"use client";

import { useParams } from "next/navigation";
import { useApi } from "@/components/api/hooks";
import { AGENT } from "@/components/shared/editables";
import { PlaygroundLink } from "@/components/shared/playground-link";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Editor } from "@/components/ui/editing/editor";
import { Facts, Page, Pending } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { ActivityTab, seesActivity } from "./activity/activity-tab";
import { WaitingCount } from "./activity/approvals";
import { AgentDialog } from "./agent-dialog";
import { AgentState, figuresIn } from "./agent-figures";
import { ConnectTab } from "./connect-tab";
import { VersionHistory } from "./definitions/version-history";
import { KeysTab } from "./keys-tab";
import { LimitsTab } from "./limits/limits-tab";
import { modelFacts } from "./model-facts";
import { SettingsTab } from "./settings-tab";
import { KillButton, RevokeButton, StopDialogs } from "./stopping/stop";
import { ToolsTab } from "./tools-tab";

const BACK = { href: "/console/agents", label: "Agents" } as const;

export function AgentPage() {
  const { lacks } = useSession();
  const params = useParams<{ id: string }>();
  const { data: agent, error } = useApi("GET /agents/:id", { params }, { live: true });
  const inspects = !lacks("agent:inspect");
  const inspection = useApi("GET /v1/agents/:id", { params }, { enabled: inspects, live: true });
  const summaries = useApi(
    "GET /v1/agent-summaries",
    { query: { agent: agent?.id } },
    { enabled: agent !== undefined, live: true },
  );
  const editing = useUrlDialog("agent");
  // `isFetched` stays true while a query that failed is tried again, so the page is not taken away then.
  if (!agent || (inspects && !inspection.isFetched) || !summaries.isFetched) {
    return (
      <Page title="Agent" back={BACK}>
        <Pending error={error} />
      </Page>
    );
  }

  const { id, revoked } = agent;
  const admin = inspects ? inspection.data : undefined;
  const summary = summaries.data?.data[0];
  const figures = summary ? Object.entries(figuresIn(summary)).map(([term, of]) => [term, of(summary)] as const) : [];
  const failure = error ?? (inspects ? inspection.error : null) ?? summaries.error;
  return (
    <Page
      title={
        <>
          {agent.name} {agent.name !== id && <code className="text-sm font-normal text-muted">{id}</code>}{" "}
          <AgentState revoked={revoked} isDraft={agent.current_version === null} />
        </>
      }
      description={agent.description}
      back={BACK}
      actions={
        <>
          <KillButton id={id} />
          <RevokeButton id={id} revoked={revoked} />
          <Button blocked={lacks(`agents:${id}:write`)} onClick={editing.open}>
            Edit
          </Button>
          <PlaygroundLink target={{ type: "agent", id }} />
        </>
      }
    >
      {failure && <Notice tone="bad">This page may be out of date. {failure.message}</Notice>}
      {revoked && (
        <Notice tone="bad">
          <strong className="font-semibold">This agent is revoked.</strong> Every one of its keys and tokens is refused,
          and it can call no tool.
        </Notice>
      )}
      <Facts
        facts={{
          ...Object.fromEntries(figures),
          ...(!lacks("approvals:read") && { "Waiting for approval": <WaitingCount id={id} /> }),
          ...modelFacts(agent),
          Added: <Time at={agent.metadata.created_at} />,
        }}
      />
      <Tabs
        label="Agent"
        tabs={{
          tools: admin !== undefined && ["Tools", <ToolsTab agent={admin} />],
          activity: seesActivity(lacks) && ["Activity", <ActivityTab id={id} />],
          connect: ["Connect", <ConnectTab id={id} revoked={revoked} summary={summary} />],
          keys: ["Keys and tokens", <KeysTab id={id} revoked={revoked} />],
          limits: ["Limits", <LimitsTab id={id} revoked={revoked} />],
          settings: ["Settings", <SettingsTab agent={agent} admin={admin} />],
          versions: ["Versions", <VersionHistory target={{ type: "agent", id }} current={agent.current_version} />],
        }}
      />
      <StopDialogs id={id} />
      {editing.isOpen && (
        <Editor of={AGENT} params={params} onClose={editing.close}>
          {(opened) => <AgentDialog editing={opened} admin={admin} onClose={editing.close} />}
        </Editor>
      )}
    </Page>
  );
}
