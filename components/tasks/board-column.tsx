import Link from "next/link";
import { usePages } from "@/components/api/hooks";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Pending } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { hasEnded, STATES, type Card, type Status } from "./task";
import { WordBadge } from "./word-badge";

const CARDS_AT_ONCE = 15;

function TaskCard({ task }: { task: Card }) {
  const { id, identifier, title, priority, blocker, assigneeAgentId: agent, prNumber, dueAt } = task;
  return (
    <li className="panel relative grid grid-cols-1 gap-1.5 p-2.5 wrap-anywhere hover:border-edge">
      <code className="truncate text-muted">{identifier}</code>
      <Link href={`/console/tasks/${id}`} className="link line-clamp-3 after:absolute after:inset-0">
        {title}
      </Link>
      {blocker && <p className="line-clamp-2 text-xs text-warn">{blocker.reason}</p>}
      <div className="flex flex-wrap items-center gap-x-2 gap-y-1 text-xs text-muted">
        <span className="mr-auto">{agent ?? "Unassigned"}</span>
        {prNumber !== null && <Badge>PR #{prNumber}</Badge>}
        {priority !== "medium" && <WordBadge word={priority} />}
      </div>
      {dueAt && !hasEnded(task) && (
        <p className="text-xs text-muted">
          Due <Time at={dueAt} />
        </p>
      )}
    </li>
  );
}

/** Each column pages by itself, so that a long history of finished tasks cannot push an open one off the board. */
export function BoardColumn({ status, q, assignee }: { status: Status; q: string; assignee: string }) {
  const { rows, error, loadMore } = usePages(
    "GET /tasks",
    { status, q, assignee, limit: CARDS_AT_ONCE },
    { live: true },
  );
  return (
    <section aria-label={STATES[status]} className="grid grid-cols-1 content-start gap-1.5 rounded-xl bg-raised p-1.5">
      <h2 className="flex justify-between px-1.5 py-1 font-medium">
        {STATES[status]}
        <span className="font-normal text-muted">{rows && `${rows.length}${loadMore ? "+" : ""}`}</span>
      </h2>
      {!rows || error ? (
        <Pending error={error} />
      ) : (
        <ul className="grid grid-cols-1 gap-1.5 empty:hidden">
          {rows.map((task) => (
            <TaskCard key={task.id} task={task} />
          ))}
        </ul>
      )}
      {loadMore && (
        <Button variant="quiet" onClick={loadMore}>
          Show more
        </Button>
      )}
    </section>
  );
}
