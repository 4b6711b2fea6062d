"use client";

import { isRemote } from "@/components/api/instance";
import { Page } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { ApprovalSettings } from "./approval-settings";
import { History } from "./history";
import { Inbox } from "./inbox";

export function ApprovalsPage() {
  return (
    <Page title="Approvals" description="An approval lets that exact call run once, or grants a scope for a time.">
      <Tabs
        label="Approvals"
        tabs={{
          inbox: ["Inbox", <Inbox />],
          history: ["History", <History />],
          settings: !isRemote() && ["Settings", <ApprovalSettings />],
        }}
      />
    </Page>
  );
}
