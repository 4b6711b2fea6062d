import { Inbox } from "lucide-react";
import Link from "next/link";
import { useApi, useNumberedPages } from "@/components/api/hooks";
import { EpochTime, Status, subjectOf } from "@/components/approvals/approval";
import { counted } from "@/components/ui/amounts";
import { Empty } from "@/components/ui/page";
import { StackedLink, Table } from "@/components/ui/table";

/** It always takes one line, so that a call which starts or stops waiting moves nothing under a finger. */
export function WaitingCount({ id }: { id: string }) {
  const query = { agent_id: id, status: "pending", sort_order: "asc", limit: 1 } as const;
  const { data } = useApi("GET /approvals", { query }, { live: true });
  const [oldest] = data?.data ?? [];
  if (!data || !oldest) return <span className="text-muted">{data ? "None" : "…"}</span>;
  return (
    <Link href={`/console/approvals/${oldest.id}`} className="link font-medium text-warn underline">
      {counted(data.meta.total_count, "request")}
    </Link>
  );
}

export function AgentApprovals({ id }: { id: string }) {
  const approvals = useNumberedPages(
    "GET /approvals",
    { agent_id: id },
    (approval) => approval.id,
    () => true,
  );
  return (
    <Table
      {...approvals}
      label="Approvals"
      rowKey={(approval) => approval.id}
      empty={
        <Empty icon={Inbox} title="Nothing has waited for approval">
          A call waits here if its tool is on the agent’s approval list, or a rule on its arguments says so.
        </Empty>
      }
      columns={{
        Request: (approval) => (
          <StackedLink href={`/console/approvals/${approval.id}`} under={null}>
            <code>{subjectOf(approval)}</code>
          </StackedLink>
        ),
        Status: ({ status }) => <Status status={status} />,
        "Decided by": ({ resolved_by: by }) => by ?? <span className="text-muted">Nobody</span>,
        Asked: ({ created_at: at }) => <EpochTime at={at} />,
      }}
    />
  );
}
