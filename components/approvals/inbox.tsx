import { Inbox as InboxIcon, SearchX } from "lucide-react";
import { useState } from "react";
import { useApi } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Empty, Pending } from "@/components/ui/page";
import { PageSearch, useSearch } from "@/components/ui/search";
import { ApprovalCard } from "./approval-card";

const STEP = 20;

export function Inbox() {
  const q = useSearch();
  // Oldest first, so that an arrival never pushes another call under the approver's finger.
  const query = { status: "pending", sort_order: "asc", limit: 1000, q } as const;
  const { data, error } = useApi("GET /approvals", { query }, { live: true });
  const [shown, setShown] = useState(STEP);
  const waiting = data?.data;

  return (
    <div className="grid grid-cols-1 gap-4">
      <PageSearch label="Search by tool or caller" />
      {!waiting && <Pending error={error} />}
      {waiting && error && <Notice tone="bad">This list may be out of date. {error.message}</Notice>}
      {waiting?.length === 0 &&
        (q ? (
          <Empty icon={SearchX} title="Nothing matches">
            No waiting call matches “{q}”.
          </Empty>
        ) : (
          <Empty icon={InboxIcon} title="Nothing is waiting">
            {isRemote()
              ? "When an agent calls a tool that has @approval in this instance's code, it waits here within seconds."
              : "When an agent calls a tool that is marked on its page as needing approval, or a workflow reaches an approval node, it waits here within seconds."}
          </Empty>
        ))}
      {waiting?.slice(0, shown).map((approval) => (
        <ApprovalCard key={approval.id} approval={approval} inList />
      ))}
      {waiting && waiting.length > shown && (
        <Button variant="quiet" onClick={() => setShown(shown + STEP)}>
          Show more
        </Button>
      )}
    </div>
  );
}
