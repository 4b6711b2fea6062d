"use client";

import { Page } from "@/components/ui/page";
import { PageSearch, useSearch } from "@/components/ui/search";
import { DecisionsTable } from "./decisions-table";

export function RefusalsPage() {
  return (
    <Page
      title="Refusals"
      description="Every time a member, key or token was turned away, and why. Repeats within a minute are counted together."
    >
      <PageSearch label="Search by caller, scope or route" />
      <DecisionsTable route="GET /v1/audit/refusals" query={{ q: useSearch() }} />
    </Page>
  );
}
