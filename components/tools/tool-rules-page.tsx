"use client";

import { ArgumentRules } from "../argument-rules/argument-rules";
import { Page } from "../ui/page";
import { Tabs } from "../ui/tabs";
import { CapabilityRoles } from "./capability-roles";
import { Ceilings } from "./ceilings";
import { Groups } from "./groups";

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
        }}
      />
    </Page>
  );
}
