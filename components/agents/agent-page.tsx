"use client";

import { Plus } from "lucide-react";
import { useParams, useRouter } from "next/navigation";
import { call } from "../api/client";
import { useApi } from "../api/hooks";
import { IssueKeyDialog } from "../keys/issue-key-dialog";
import { KeysTable } from "../keys/keys-table";
import { useSession } from "../shell/session";
import { Button } from "../ui/button";
import { ConfirmButton } from "../ui/dialog";
import { Facts, Page, Pending, Section } from "../ui/page";
import { Time } from "../ui/time";
import { useUrlDialog } from "../ui/use-url-state";
import { AgentDialog } from "./agent-dialog";
import { CeilingSection } from "./ceiling-section";

const BACK = { href: "/console/agents", label: "Agents" };

const orUnset = (text: string | null | undefined) =>
  text ? <code>{text}</code> : <span className="text-muted">Not set</span>;

export function AgentPage() {
  const router = useRouter();
  const { lacks } = useSession();
  const { data: agent, error } = useApi("GET /agents/:id", { params: useParams<{ id: string }>() });
  const editing = useUrlDialog("agent");
  const issuing = useUrlDialog("key");
  if (!agent) {
    return (
      <Page title="Agent" back={BACK}>
        <Pending error={error} />
      </Page>
    );
  }

  const { id } = agent;
  return (
    <Page
      title={agent.name}
      description={agent.description}
      back={BACK}
      actions={
        <>
          <ConfirmButton
            blocked={lacks(`agents:${id}:delete`)}
            title={`Delete the agent ${id}?`}
            consequence="All of its keys stop working at once, and are deleted with it."
            action="Delete agent"
            onConfirm={async () => {
              await call("DELETE /agents/:id", { params: { id } });
              router.push(BACK.href);
            }}
          >
            Delete
          </ConfirmButton>
          <Button blocked={lacks(`agents:${id}:write`)} onClick={editing.open}>
            Edit
          </Button>
        </>
      }
    >
      <Facts
        facts={{
          Id: <code>{id}</code>,
          Backend: orUnset(agent.model?.provider),
          Model: orUnset(agent.model?.model),
          Added: <Time at={agent.metadata.created_at} />,
        }}
      />
      {agent.system_message && (
        <Section title="Instructions">
          <p className="panel p-4 wrap-anywhere whitespace-pre-wrap">{agent.system_message.instructions}</p>
        </Section>
      )}
      {!lacks("auth:admin") && (
        <Section
          title="Keys"
          actions={
            <Button onClick={issuing.open}>
              <Plus /> Issue key
            </Button>
          }
        >
          <KeysTable query={{ agent: id }} />
        </Section>
      )}
      {!lacks("agent:inspect") && <CeilingSection id={id} />}
      {editing.isOpen && <AgentDialog agent={agent} onClose={editing.close} />}
      {issuing.isOpen && <IssueKeyDialog agent={id} onClose={issuing.close} />}
    </Page>
  );
}
