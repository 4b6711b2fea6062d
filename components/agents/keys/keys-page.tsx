"use client";

import { AddButton } from "@/components/ui/button";
import { Page } from "@/components/ui/page";
import { PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { IssueKeyDialog } from "./issue-key-dialog";
import { KeysTable } from "./keys-table";

export function KeysPage() {
  const [state] = useUrlState("state");
  const issuing = useUrlDialog("key");
  return (
    <Page
      title="Keys"
      description="The credentials that agents call with. They belong to the organization, not to whoever issued them."
      actions={<AddButton onClick={issuing.open}>Issue key</AddButton>}
    >
      <Toolbar>
        <PageSearch label="Search by agent or key" />
        <PageFilter name="state" label="Status" options={{ "": "Any status", live: "Live", ended: "Ended" }} />
      </Toolbar>
      <KeysTable query={{ q: useSearch(), state: state === "live" || state === "ended" ? state : undefined }} />
      {issuing.isOpen && <IssueKeyDialog onClose={issuing.close} />}
    </Page>
  );
}
