"use client";

import { Page } from "@/components/ui/page";
import { DecisionsTable } from "./decisions-table";
import { LogFilters, NothingFound } from "./log-filters";
import { useLogQuery } from "./use-log-query";

export function RefusalsPage() {
  const { query, isFiltered } = useLogQuery();
  return (
    <Page
      title="Refusals"
      description="Every time a member, key or token was turned away, and why. Repeats within a minute are counted together."
    >
      <LogFilters search="Search by caller, scope or route" />
      <DecisionsTable route="GET /v1/audit/refusals" query={query} empty={isFiltered ? <NothingFound /> : undefined} />
    </Page>
  );
}
