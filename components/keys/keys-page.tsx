"use client";

import { Plus } from "lucide-react";
import { Button } from "../ui/button";
import { Options } from "../ui/form";
import { Page } from "../ui/page";
import { PageSearch, useSearch } from "../ui/search";
import { useUrlDialog, useUrlState } from "../ui/use-url-state";
import { IssueKeyDialog } from "./issue-key-dialog";
import { KeysTable } from "./keys-table";

export function KeysPage() {
  const [state, setState] = useUrlState("state");
  const issuing = useUrlDialog("key");
  return (
    <Page
      title="Keys"
      description="The credentials that agents call with. They belong to the organization, not to whoever issued them."
      actions={
        <Button variant="primary" onClick={issuing.open}>
          <Plus /> Issue key
        </Button>
      }
    >
      <div className="flex gap-2">
        <PageSearch label="Search by agent or key" />
        <select
          aria-label="Status"
          value={state}
          onChange={({ target }) => setState(target.value)}
          className="control w-auto"
        >
          <Options options={{ "": "All keys", live: "Live", ended: "Ended" }} />
        </select>
      </div>
      <KeysTable query={{ q: useSearch(), state: state === "live" || state === "ended" ? state : undefined }} />
      {issuing.isOpen && <IssueKeyDialog onClose={issuing.close} />}
    </Page>
  );
}
