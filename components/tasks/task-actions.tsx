import { TASK } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { ConfirmEdit } from "@/components/ui/editing/confirm-edit";
import { EditDialog } from "@/components/ui/editing/editor";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { ShipDialog } from "./ship-dialog";
import { hasEnded, type Task } from "./task";
import { TaskDialog } from "./task-dialog";

const MOVES = {
  cancelled: {
    verb: "Cancel",
    label: "Cancel task",
    action: "Yes, cancel it",
    variant: "danger",
    consequence: "Its agent can no longer work on it. A pull request stays open.",
  },
  done: {
    verb: "Finish",
    label: "Mark done",
    action: "Yes, it is done",
    variant: "secondary",
    consequence: "It is closed without a review, and nothing is merged.",
  },
  todo: {
    verb: "Reopen",
    label: "Reopen",
    action: "Yes, reopen it",
    variant: "secondary",
    consequence: "It goes back to To do, where its agent finds it again.",
  },
} as const;

export function TaskActions({ task }: { task: Task }) {
  const { lacks, lacksOwn } = useSession();
  const [editing, shipping] = [useUrlDialog("task"), useUrlDialog("ship")];
  const blocked = lacks("tasks:assign");
  const targets = hasEnded(task) ? (["todo"] as const) : (["cancelled", "done"] as const);
  return (
    <>
      {targets.map((status) => {
        const { verb, label, ...words } = MOVES[status];
        return (
          <ConfirmEdit
            edits={{ of: TASK, params: { id: task.id } }}
            key={status}
            {...words}
            blocked={status === "todo" ? lacksOwn("tasks:assign") : blocked}
            title={`${verb} ${task.identifier}?`}
            onConfirm={(opened) => opened.write("PATCH /tasks/:id", { params: { id: task.id }, body: { status } })}
          >
            {label}
          </ConfirmEdit>
        );
      })}
      <Button blocked={blocked} onClick={editing.open}>
        Edit
      </Button>
      {task.availableActions.includes("ship") && (
        <Button variant="primary" onClick={shipping.open}>
          Ship
        </Button>
      )}
      {editing.isOpen && <EditDialog of={TASK} params={{ id: task.id }} Dialog={TaskDialog} onClose={editing.close} />}
      {shipping.isOpen && <ShipDialog task={task} onClose={shipping.close} />}
    </>
  );
}
