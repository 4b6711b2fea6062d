import { keepPreviousData, useInfiniteQuery } from "@tanstack/react-query";
import { History as HistoryIcon } from "lucide-react";
import Link from "next/link";
import { call } from "../api/client";
import type { Rows } from "../api/hooks";
import { Empty } from "../ui/page";
import { PageFilter, PageSearch, Toolbar, useSearch } from "../ui/search";
import { Stacked, Table } from "../ui/table";
import { useUrlState } from "../ui/use-url-state";
import { EpochTime, noteOf, Status, STATUSES, Use, type Approval } from "./approval";

const DECIDED = ["approved", "rejected", "expired", "cancelled"] as const;

function useDecided(status: Approval["status"] | undefined, q: string): Rows<Approval> {
  const { data, error, hasNextPage, fetchNextPage } = useInfiniteQuery({
    queryKey: ["GET /approvals", "pages", status, q],
    queryFn: ({ pageParam: page }) =>
      call("GET /approvals", { query: { decided: "true", status, q, page, limit: 50 } }),
    initialPageParam: 1,
    getNextPageParam: ({ meta }) => (meta.page < meta.total_pages ? meta.page + 1 : undefined),
    placeholderData: keepPreviousData,
  });
  // Pages are numbered, so a verdict between two of them repeats a row.
  const byId = data && new Map(data.pages.flatMap((page) => page.data).map((row) => [row.id, row]));
  return { rows: byId && [...byId.values()], error, loadMore: hasNextPage ? () => void fetchNextPage() : undefined };
}

export function History() {
  const [wanted] = useUrlState("status");
  const status = DECIDED.find((known) => known === wanted);
  const decided = useDecided(status, useSearch());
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
          Call: ({ id, tool_name: tool, source_name: agent }) => (
            <Stacked under={agent}>
              <Link href={`/console/approvals/${id}`} className="link">
                <code>{tool}</code>
              </Link>
            </Stacked>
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
