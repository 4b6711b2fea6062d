"use client";

import Link from "next/link";
import { AgentDialog } from "@/components/agents/agent-dialog";
import { IssueKeyDialog } from "@/components/agents/keys/issue-key-dialog";
import { useApi } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { PendingNotice } from "@/components/approvals/pending-count";
import { BudgetNotice } from "@/components/models/billing/budget-notice";
import { DecisionsTable } from "@/components/org/audit/decisions-table";
import { RoleBadges } from "@/components/org/members/role-choice";
import { ScopeSummary } from "@/components/shared/scopes/scope-summary";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Page, Section } from "@/components/ui/page";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { FirstSteps } from "./first-steps";
import { KeyFindings } from "./key-findings";

const COUNTED = { limit: 200 };
const AGENT_REQUESTS = { actorType: "agent_key,agent_token", limit: 10 } as const;

const countOf = (reply?: { data: unknown[]; page: { hasMore: boolean } }) =>
  reply && `${reply.data.length}${reply.page.hasMore ? "+" : ""}`;

export function OverviewPage() {
  const { me, lacks } = useSession();
  const seesRequests = !lacks("admin:audit");
  const agents = useApi("GET /agents", {}, { enabled: !lacks("agents:read") }).data;
  const keys = useApi(
    "GET /agent-api-keys",
    { query: { ...COUNTED, state: "live" } },
    { enabled: !lacks("auth:admin") && !isRemote() },
  ).data;
  const members = useApi("GET /v1/org/members", { query: COUNTED }, { enabled: !lacks("org:members:read") }).data;
  const requests = useApi(
    "GET /v1/audit/decisions",
    { query: { ...AGENT_REQUESTS, limit: 1 } },
    { enabled: seesRequests, live: true },
  ).data;
  const adding = useUrlDialog("agent");
  const issuing = useUrlDialog("key");

  const counts = (
    [
      { label: "Agents", href: "/console/agents", count: agents?.length },
      { label: "Live keys", href: "/console/keys?state=live", count: countOf(keys) },
      { label: "Members", href: "/console/members", count: countOf(members) },
    ] as const
  ).filter(({ count }) => count !== undefined);
  const isNew = !isRemote() && agents && keys && requests?.data.length === 0;

  return (
    <Page title="Overview" description={`Who and what may act in ${me.org.name}.`}>
      {lacks("org:read") && (
        <Notice tone="warn">{lacks("org:read")} Without it, none of your other scopes has any effect here.</Notice>
      )}
      <PendingNotice />
      <BudgetNotice />
      {isNew ? (
        <FirstSteps
          hasAgent={agents.length > 0}
          hasKey={keys.data.length > 0}
          onAddAgent={adding.open}
          onIssueKey={issuing.open}
        />
      ) : (
        <div className="grid grid-cols-3 gap-3 empty:hidden">
          {counts.map(({ label, href, count }) => (
            <Link key={label} href={href} className="panel p-4 hover:border-edge">
              <span className="block text-xs text-muted">{label}</span>
              <span className="text-xl font-semibold tabular-nums">{count}</span>
            </Link>
          ))}
        </div>
      )}
      <KeyFindings />
      {seesRequests ? (
        <Section title="Recent requests by agents">
          <DecisionsTable route="GET /v1/audit/decisions" query={AGENT_REQUESTS} />
        </Section>
      ) : (
        <Section title="What you may do" actions={<RoleBadges roles={me.identity.roles ?? []} />}>
          <div className="panel p-4">
            <ScopeSummary scopes={me.layers.flatMap(({ scopes }) => scopes)} />
          </div>
        </Section>
      )}
      {adding.isOpen && !isRemote() && <AgentDialog onClose={adding.close} />}
      {issuing.isOpen && !isRemote() && <IssueKeyDialog onClose={issuing.close} />}
    </Page>
  );
}
