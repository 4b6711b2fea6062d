"use client";

import { ShieldCheck } from "lucide-react";
import { call, type Item } from "@/components/api/client";
import { useAction } from "@/components/api/use-action";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Page } from "@/components/ui/page";
import { AuditTable } from "./audit-table";
import { LogFilters, NothingFound } from "./log-filters";
import { useLogQuery } from "./use-log-query";

export function AuditPage() {
  const { query, isFiltered } = useLogQuery({ hasTargets: true });
  const verification = useAction({ mutationFn: () => call("GET /v1/audit/verify") });
  const emptyLog = (
    <Notice tone="bad">
      The log is empty, though it always starts with the organization&apos;s creation. Verify the chain.
    </Notice>
  );

  return (
    <Page
      title="Audit log"
      description="Every change to access and configuration. Each entry is signed and chained to the one before it."
      actions={
        <Button aria-busy={verification.isPending} onClick={() => verification.mutate()}>
          <ShieldCheck /> {verification.isPending ? "Verifying…" : "Verify the chain"}
        </Button>
      }
    >
      {verification.error && <Notice tone="bad">{verification.error.message}</Notice>}
      {verification.data && <Verdict {...verification.data.data} />}
      <LogFilters search="Search the log" hasTargets />
      <AuditTable query={query} empty={isFiltered ? <NothingFound /> : emptyLog} />
    </Page>
  );
}

function Verdict({ entries, head, problem }: Item<"GET /v1/audit/verify">) {
  if (problem) {
    return (
      <Notice tone="bad">
        The chain breaks at entry {problem.seq}. {problem.reason} Somebody has changed the log in the database.
      </Notice>
    );
  }
  return (
    <Notice tone="good">
      The chain is intact: {entries.toLocaleString()} signed {entries === 1 ? "entry" : "entries"}, ending in{" "}
      <code>{head}</code>
    </Notice>
  );
}
