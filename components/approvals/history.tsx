import { History as HistoryIcon } from "lucide-react";
import { useNumberedPages } from "@/components/api/hooks";
import { Empty } from "@/components/ui/page";
import { PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { Stacked, StackedLink, Table } from "@/components/ui/table";
import { useUrlState } from "@/components/ui/use-url-state";
import { askerOf, EpochTime, noteOf, Status, STATUSES, subjectOf, Use } from "./approval";

const DECIDED = ["approved", "rejected", "expired", "cancelled"] as const;

export function History() {
  const [wanted] = useUrlState("status");
  const status = DECIDED.find((known) => known === wanted);
  const decided = useNumberedPages("GET /approvals", { decided: "true", status, q: useSearch() }, ({ id }) => id);
  return (
    <>
      <Toolbar>
        <PageSearch label="Search by tool, caller or approver" />
        <PageFilter
          name="status"
          label="Status"
          options={[["", "Any status"], ...DECIDED.map((known) => [known, STATUSES[known][1]] as const)]}
        />
      </Toolbar>
      <Table
        {...decided}
        label="Approvals"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={HistoryIcon} title={status ? `None is ${status}` : "Nothing has been decided"}>
            Each call that was approved, rejected or left to expire is kept here, with who decided and why.
          </Empty>
        }
        columns={{
          Request: (approval) => (
            <StackedLink href={`/console/approvals/${approval.id}`} under={askerOf(approval)}>
              <code>{subjectOf(approval)}</code>
            </StackedLink>
          ),
          Status: (approval) => (
            <Stacked under={<Use approval={approval} />}>
              <Status status={approval.status} />
            </Stacked>
          ),
          "Decided by": (approval) =>
            approval.resolved_by ? (
              <Stacked under={noteOf(approval)}>{approval.resolved_by}</Stacked>
            ) : (
              <span className="text-muted">Nobody</span>
            ),
          Asked: ({ created_at: at }) => <EpochTime at={at} />,
        }}
      />
    </>
  );
}
