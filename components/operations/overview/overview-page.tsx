"use client";

import { isRemote } from "@/components/api/instance";
import { DecisionsTable } from "@/components/org/audit/decisions-table";
import { RoleBadges } from "@/components/org/members/role-choice";
import { ScopeSummary } from "@/components/shared/scopes/scope-summary";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Page, Section } from "@/components/ui/page";
import { Activity, Spend } from "./activity";
import { Attention } from "./attention";
import { FirstSteps } from "./first-steps/first-steps";
import { AGENT_REQUESTS } from "./first-steps/jobs";
import { KeyFindings } from "./key-findings";

export function OverviewPage() {
  const { me, lacks } = useSession();
  const seesRequests = !lacks("admin:audit");
  return (
    <Page title="Overview" description={`Who and what may act in ${me.org.name}.`}>
      {lacks("org:read") && (
        <Notice tone="warn">{lacks("org:read")} Without it, none of your other scopes has any effect here.</Notice>
      )}
      {!isRemote() && <FirstSteps />}
      <Attention />
      {seesRequests ? <Activity /> : <Spend />}
      <KeyFindings />
      {seesRequests ? (
        <Section title="Recent requests by agents">
          <DecisionsTable route="GET /v1/audit/decisions" query={{ ...AGENT_REQUESTS, limit: 10 }} />
        </Section>
      ) : (
        <Section title="What you may do" actions={<RoleBadges roles={me.identity.roles ?? []} />}>
          <div className="panel p-4">
            <ScopeSummary scopes={me.layers.flatMap(({ scopes }) => scopes)} />
          </div>
        </Section>
      )}
    </Page>
  );
}
