"use client";

import { useSession } from "@/components/shared/session";
import { AddButton } from "@/components/ui/button";
import { Page } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { withoutLoans } from "@/lib/scopes/loans";
import { GrantsTable } from "./grants-table";
import { RequestDialog } from "./request-dialog";

export function GrantsPage() {
  const { authority, lacks } = useSession();
  const holdsAll = withoutLoans(authority)[0].scopes.includes(EVERYTHING);
  const asking = useUrlDialog("request");
  return (
    <Page
      title="Temporary access"
      description="One scope, for a stated reason and a limited time. It ends by itself, and changes no role or key."
      actions={
        <AddButton
          blocked={holdsAll ? "You hold every scope that could be lent to you." : undefined}
          onClick={asking.open}
        >
          Ask for a scope
        </AddButton>
      }
    >
      {lacks("approvals:read") ? (
        <GrantsTable isOwn />
      ) : (
        <Tabs label="Whose" tabs={{ all: ["Everybody's", <GrantsTable />], own: ["Yours", <GrantsTable isOwn />] }} />
      )}
      {asking.isOpen && <RequestDialog onClose={asking.close} />}
    </Page>
  );
}
