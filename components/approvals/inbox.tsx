import { Inbox as InboxIcon, SearchX } from "lucide-react";
import { useState } from "react";
import { useApi } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Empty, Pending } from "@/components/ui/page";
import { PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { ApprovalCard } from "./approval-card";
import { usePlaces } from "./use-places";

const STEP = 20;

export function Inbox() {
  const q = useSearch();
  const query = { status: "pending", sort_order: "asc", limit: 1000, q } as const;
  const { data, error } = useApi("GET /approvals", { query }, { live: true });
  const [shown, setShown] = useState(STEP);
  const waiting = data?.data;
  const { places, clear } = usePlaces(waiting, q);

  return (
    <div className="grid grid-cols-1 gap-4">
      <Toolbar>
        <PageSearch label="Search by tool or caller" />
        <Button
          blocked={places.some(({ hasLeft }) => hasLeft) ? undefined : "No decided call is shown."}
          onClick={clear}
        >
          Clear decided
        </Button>
      </Toolbar>
      {!waiting && <Pending error={error} />}
      {places.slice(0, shown).map(({ approval, hasLeft }) => (
        <ApprovalCard key={approval.id} approval={approval} hasLeft={hasLeft} inList />
      ))}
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
      {places.length > shown && (
        <Button variant="quiet" onClick={() => setShown(shown + STEP)}>
          Show more
        </Button>
      )}
      {/* Above the cards, it would push them down. */}
      {waiting && error && (
        <div className="sticky bottom-2">
          <Notice tone="bad">This list may be out of date. {error.message}</Notice>
        </div>
      )}
    </div>
  );
}
