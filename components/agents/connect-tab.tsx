import Link from "next/link";
import { ClientConfig } from "@/components/shared/client-config";
import { ungrantable } from "@/components/shared/scopes/selection";
import { useSession } from "@/components/shared/session";
import { counted } from "@/components/ui/amounts";
import { Notice } from "@/components/ui/badge";
import { AddButton } from "@/components/ui/button";
import { Copyable } from "@/components/ui/copy";
import { Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import type { Summary } from "./agent-figures";
import { IssueKeyDialog, useWhyNoKey } from "./keys/issue-key-dialog";
import { firstRequest } from "./keys/key-secret-dialog";

/** The agent's own list of tools narrows it, so the key need not change when that list does. */
const GATEWAY_SCOPES = ["tool:*"];

export function ConnectTab({ id, revoked, summary }: { id: string; revoked: boolean; summary: Summary | undefined }) {
  const { authority } = useSession();
  const issuing = useUrlDialog("key");
  const blocked = useWhyNoKey(id, revoked);
  const { liveKeys, tools, requests } = summary ?? {};
  const suggested = tools && !ungrantable(authority, GATEWAY_SCOPES) ? GATEWAY_SCOPES : [];
  return (
    <>
      <Section
        title="Give it a key"
        description={`Its program sends the key with each request. The secret is shown once. ${
          liveKeys ? `It has ${counted(liveKeys, "key")} already.` : ""
        }`}
        actions={
          <AddButton blocked={blocked} onClick={issuing.open}>
            Issue key
          </AddButton>
        }
      />
      <Section
        title="Connect an MCP client"
        description="The client sees those of the agent’s tools that the key’s tool: scopes cover."
      >
        {tools === 0 && (
          <Notice>
            It has no tools yet, so a client would list none.{" "}
            <Link href={`/console/agents/${id}?tab=tools&dialog=tools`} className="font-medium underline">
              Grant tools
            </Link>
          </Notice>
        )}
        <ClientConfig placeholder="<key>" />
      </Section>
      <Section title="Call the REST API" description="Any key may make this request, which shows what the key holds.">
        <Copyable label="REST request" text={firstRequest("<key>")} />
      </Section>
      {requests && (
        <Notice tone={requests.lastAt ? "good" : "neutral"}>
          {requests.lastAt ? (
            <>
              Its last request arrived <Time at={requests.lastAt} />.{" "}
              <Link href={`/console/agents/${id}?tab=activity`} className="font-medium underline">
                See its requests
              </Link>
            </>
          ) : (
            "Waiting for a request from this agent. It shows here within seconds."
          )}
        </Notice>
      )}
      {issuing.isOpen && <IssueKeyDialog agent={id} suggested={suggested} onClose={issuing.close} />}
    </>
  );
}
