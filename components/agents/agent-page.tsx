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
import { AgentDialog } from "./agent-dialog";
import { VersionHistory } from "./definitions/version-history";
import { KeysTab } from "./keys-tab";
import { KillButton } from "./kill-button";
import { modelFacts } from "./model-facts";
import { RevokeButton } from "./revoke-button";
import { SettingsTab } from "./settings-tab";
import { ToolsTab } from "./tools-tab";

const BACK = { href: "/console/agents", label: "Agents" } as const;

export function AgentPage() {
  const { lacks } = useSession();
  const params = useParams<{ id: string }>();
  const { data: agent, error } = useApi("GET /agents/:id", { params });
  const inspection = useApi("GET /v1/agents/:id", { params }, { enabled: !lacks("agent:inspect") });
  const editing = useUrlDialog("agent");
  if (!agent || inspection.isLoading) {
    return (
      <Page title="Agent" back={BACK}>
        <Pending error={error} />
      </Page>
    );
  }

  const { id, revoked } = agent;
  const admin = inspection.data;
  return (
    <Page
      title={agent.name}
      description={agent.description}
      back={BACK}
      actions={
        <>
          <KillButton id={id} />
          {admin && <RevokeButton id={id} revoked={revoked} />}
          <Button blocked={lacks(`agents:${id}:write`)} onClick={editing.open}>
            Edit
          </Button>
          <PlaygroundLink target={{ type: "agent", id }} />
        </>
      }
    >
      {inspection.error && <Notice tone="bad">{inspection.error.message}</Notice>}
      {revoked && (
        <Notice tone="bad">
          <strong className="font-semibold">This agent is revoked.</strong> Every one of its keys and tokens is refused,
          and it can call no tool.
        </Notice>
      )}
      <Facts
        facts={{
          Id: <code>{id}</code>,
          ...modelFacts(agent),
          Added: <Time at={agent.metadata.created_at} />,
        }}
      />
      <Tabs
        label="Agent"
        tabs={{
          tools: admin !== undefined && ["Tools", <ToolsTab agent={admin} />],
          keys: ["Keys and tokens", <KeysTab id={id} revoked={revoked} />],
          settings: ["Settings", <SettingsTab agent={agent} admin={admin} />],
          versions: ["Versions", <VersionHistory target={{ type: "agent", id }} current={agent.current_version} />],
        }}
      />
      {editing.isOpen && (
        <Editor of={AGENT} params={params} onClose={editing.close}>
          {(opened) => <AgentDialog editing={opened} admin={admin} onClose={editing.close} />}
        </Editor>
      )}
    </Page>
  );
}
