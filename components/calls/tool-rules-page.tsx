"use client";

import { CapabilityRoles } from "@/components/agents/tool-access/capability-roles";
import { Ceilings } from "@/components/agents/tool-access/ceilings";
import { Groups } from "@/components/agents/tool-access/groups";
import { Page } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { ArgumentRules } from "./argument-rules/argument-rules";
import { RememberedGuardrails } from "./remembered-guardrails";

export function ToolRulesPage() {
  return (
    <Page
      title="Tool rules"
      description="An agent has its own tools and those of its capability roles, cut by the ceilings of its group, the organization and the server."
    >
      <Tabs
        label="Tool rules"
        tabs={{
          roles: ["Capability roles", <CapabilityRoles />],
          groups: ["Groups", <Groups />],
          ceilings: ["Ceilings", <Ceilings />],
          arguments: ["Arguments", <ArgumentRules />],
          remembered: ["Remembered", <RememberedGuardrails />],
        }}
      />
    </Page>
  );
}
