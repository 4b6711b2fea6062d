"use client";

import { GitFork, SearchX } from "lucide-react";
import { usePages } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { AddButton, Button } from "@/components/ui/button";
import { Empty, Page, Pending } from "@/components/ui/page";
import { PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { DelegateDialog } from "./delegate-dialog";
import { DelegationTree } from "./delegation-tree";

export function DelegationsPage() {
  const { lacks, lacksOwn } = useSession();
  const adding = useUrlDialog("delegation");
  return (
    <Page
      title="Delegations"
      description="What agents have handed to each other. A token holds no more than its parent, and ends with it."
      actions={
        <AddButton blocked={lacksOwn("agent:delegate") ?? lacks("agents:read")} onClick={adding.open}>
          New delegation
        </AddButton>
      }
    >
      <Toolbar>
        <PageSearch label="Search by agent or purpose" />
        <PageFilter name="state" label="Status" options={{ "": "Live", all: "Live and ended" }} />
      </Toolbar>
      <Delegations />
      {adding.isOpen && <DelegateDialog onClose={adding.close} />}
    </Page>
  );
}

function Delegations() {
  const q = useSearch();
  const state = useUrlState("state")[0] === "all" ? undefined : "live";
  const { rows, error, loadMore } = usePages("GET /v1/delegations", { q, state, limit: 200 }, { live: true });
  if (!rows) return <Pending error={error} />;
  if (rows.length === 0) {
    return q ? (
      <Empty icon={SearchX} title="Nothing matches">
        No delegations match “{q}”.
      </Empty>
    ) : (
      <Empty icon={GitFork} title={state ? "No live delegations" : "No delegations yet"}>
        An agent with the scope <code>agent:delegate</code> can give another agent a token for part of its own access,
        instead of sharing its key.
      </Empty>
    );
  }
  return (
    <>
      <DelegationTree delegations={rows} />
      {loadMore && (
        <Button variant="quiet" onClick={loadMore} className="justify-self-center">
          Show more
        </Button>
      )}
    </>
  );
}
