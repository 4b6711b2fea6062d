"use client";

import { SearchX, SquareKanban } from "lucide-react";
import { usePages } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { AddButton } from "@/components/ui/button";
import { Empty, Page, Pending } from "@/components/ui/page";
import { PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { useAgentOptions } from "./assignee";
import { BoardColumn } from "./board-column";
import { STATES, type Status } from "./task";
import { TaskDialog } from "./task-dialog";

const LANES: Status[][] = [["todo"], ["in_progress"], ["blocked"], ["in_review"], ["done", "cancelled"]];

function Board({ assignee }: { assignee: string }) {
  const filters = { q: useSearch(), assignee };
  const [chosen] = useUrlState("status");
  const { rows, error } = usePages("GET /tasks", { ...filters, limit: 1 }, { live: true });
  if (!rows) return <Pending error={error} />;
  if (rows.length === 0)
    return filters.q || assignee ? (
      <Empty icon={SearchX} title="Nothing matches">
        No task fits this search and assignee.
      </Empty>
    ) : (
      <Empty icon={SquareKanban} title="No tasks yet">
        Create one and assign it to an agent, which finds it with <code>GET /tasks/mine</code>. Issues from GitHub and
        Linear can arrive by themselves: see Integrations.
      </Empty>
    );

  const only = LANES.flat().find((status) => status === chosen);
  if (only) return <BoardColumn key={only} status={only} {...filters} />;
  return (
    <div className="grid grid-cols-1 items-start gap-2 md:grid-cols-3 xl:grid-cols-5">
      {LANES.map((lane) => (
        <div key={lane[0]} className="grid grid-cols-1 gap-2">
          {lane.map((status) => (
            <BoardColumn key={status} status={status} {...filters} />
          ))}
        </div>
      ))}
    </div>
  );
}

export function TasksPage() {
  const { lacks } = useSession();
  const adding = useUrlDialog("task");
  const [assignee] = useUrlState("assignee");
  const agents = useAgentOptions(assignee);
  return (
    <Page
      title="Tasks"
      description="Work that agents pick up, submit for review and ship. Cards move as they do."
      actions={
        <AddButton blocked={lacks("tasks:assign")} onClick={adding.open}>
          New task
        </AddButton>
      }
    >
      <Toolbar>
        <PageSearch label="Search tasks" />
        <PageFilter name="assignee" label="Filter by assignee" options={[["", "Any assignee"], ...agents]} />
        <PageFilter name="status" label="Filter by state" options={{ "": "Any state", ...STATES }} />
      </Toolbar>
      <Board assignee={assignee} />
      {adding.isOpen && <TaskDialog onClose={adding.close} />}
    </Page>
  );
}
