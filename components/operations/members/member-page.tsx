"use client";

import { useParams, useRouter } from "next/navigation";
import { useApi } from "@/components/api/hooks";
import { AuditTable } from "@/components/org/audit/audit-table";
import { DecisionsTable } from "@/components/org/audit/decisions-table";
import { useWhyNotEditable } from "@/components/org/members/member";
import { RemoveMember } from "@/components/org/members/remove-member";
import { RoleBadges } from "@/components/org/members/role-choice";
import { MemberRolesDialog } from "@/components/org/members/roles-dialog";
import { useSession } from "@/components/shared/session";
import { Badge, Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Facts, Page, Pending } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { AccessTab } from "./access-tab";
import { OwnedTab } from "./owned-tab";

const BACK = { href: "/console/members", label: "Members" } as const;

function LastRequest({ id }: { id: string }) {
  const { data } = useApi("GET /v1/audit/decisions", { query: { actorId: id, limit: 1 } }, { live: true });
  return <Time at={data?.data[0]?.lastAt ?? null} otherwise={data ? "None in the log" : "…"} />;
}

export function MemberPage() {
  const router = useRouter();
  const { me, lacks } = useSession();
  const { id } = useParams<{ id: string }>();
  const { data, error } = useApi("GET /v1/org/members/:id", { params: { id } }, { live: true });
  const whyNotEditable = useWhyNotEditable();
  const editing = useUrlDialog("roles");
  if (!data) {
    return (
      <Page title="Member" back={BACK}>
        <Pending error={error} />
      </Page>
    );
  }

  const member = data.data;
  const query = { actorId: member.id };
  const seesLogs = !lacks("admin:audit");
  const seesAgents = !lacks("agents:read") && !lacks("agent:inspect");
  const seesKeys = !lacks("auth:admin");
  return (
    <Page
      back={BACK}
      title={
        <>
          {member.name} {member.id === me.identity.id && <Badge>You</Badge>}
        </>
      }
      description={member.email}
      actions={
        <>
          <RemoveMember variant="danger" member={member} onRemoved={() => router.push(BACK.href)} />
          <Button blocked={whyNotEditable(member)} onClick={editing.open}>
            Change roles
          </Button>
        </>
      }
    >
      {error && <Notice tone="bad">This page may be out of date. {error.message}</Notice>}
      <Facts
        facts={{
          Roles: <RoleBadges roles={member.roles} />,
          Joined: <Time at={member.createdAt} />,
          ...(seesLogs && { "Last request": <LastRequest id={member.id} /> }),
        }}
      />
      <Tabs
        label="Member"
        tabs={{
          access: ["Access", <AccessTab member={member} />],
          agents: (seesAgents || seesKeys) && [
            seesKeys ? "Agents and keys" : "Agents",
            <OwnedTab id={member.id} {...{ seesAgents, seesKeys }} />,
          ],
          requests: seesLogs && ["Requests", <DecisionsTable route="GET /v1/audit/decisions" query={query} />],
          refusals: seesLogs && ["Refusals", <DecisionsTable route="GET /v1/audit/refusals" query={query} />],
          changes: seesLogs && ["Changes made", <AuditTable query={query} />],
        }}
      />
      {editing.isOpen && <MemberRolesDialog id={member.id} onClose={editing.close} />}
    </Page>
  );
}
