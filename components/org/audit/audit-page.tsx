"use client";

import { ShieldCheck } from "lucide-react";
import { call, type Item } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { useAction } from "@/components/api/use-action";
import { Actor } from "@/components/shared/actor";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Page } from "@/components/ui/page";
import { PageSearch, useSearch } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlState } from "@/components/ui/use-url-state";
import { EntryDialog, sentence, type Entry } from "./entry-dialog";

/** An approval's target is its id, which says less than the call that it was for. */
function subjectOf({ action, target, details }: Entry): string {
  const { agent, tool, type, version, after } = details as {
    agent: string | null;
    tool: string;
    type: string;
    version?: number;
    after: number;
  };
  if (action.startsWith("component.")) return `${type} ${target}, version ${version ?? after}`;
  if (action.startsWith("approval.")) return agent ? `${agent}: ${tool}` : tool;
  return target;
}

export function AuditPage() {
  const entries = usePages("GET /v1/audit", { q: useSearch() });
  const verification = useAction({ mutationFn: () => call("GET /v1/audit/verify") });
  const [selectedSeq, select] = useUrlState("entry");
  const selected = entries.rows?.find(({ seq }) => String(seq) === selectedSeq);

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
      <PageSearch label="Search by action, target or actor" />
      <Table
        {...entries}
        label="Entries"
        rowKey={({ seq }) => String(seq)}
        empty={
          <Notice tone="bad">
            The log is empty, though it always starts with the organization's creation. Verify the chain.
          </Notice>
        }
        columns={{
          Change: (entry) => <Stacked under={<code>{subjectOf(entry)}</code>}>{sentence(entry.action)}</Stacked>,
          By: ({ actor }) => <Actor {...actor} />,
          When: ({ at }) => <Time at={at} />,
        }}
        actions={({ seq }) => (
          <Button variant="quiet" onClick={() => select(String(seq))}>
            Details
          </Button>
        )}
      />
      {selected && <EntryDialog entry={selected} onClose={() => select("")} />}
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
