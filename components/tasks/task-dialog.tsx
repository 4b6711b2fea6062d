import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { Fold } from "@/components/ui/fold";
import { AreaField, SelectField, TextField, type Values } from "@/components/ui/form";
import { AssigneeField } from "./assignee";
import { PRIORITIES, type Task } from "./task";

const itemsOf = (text: string, separator: string) => text.split(separator).flatMap((item) => item.trim() || []);

/** As a datetime-local input takes it. */
function localTime(at: string): string {
  const date = new Date(at);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

function textsOf(task: Task | undefined) {
  return {
    title: task?.title ?? "",
    description: task?.description.replace(/\r\n?/g, "\n") ?? "",
    acceptanceCriteria: task?.acceptanceCriteria.join("\n") ?? "",
    assignee: task?.assigneeAgentId ?? "",
    priority: task?.priority ?? "medium",
    repository: task?.repository ?? "",
    labels: task?.labels.join(", ") ?? "",
    dueAt: task?.dueAt ? localTime(task.dueAt) : "",
  };
}

function fieldsOf({ text, optional }: Values) {
  const dueAt = optional("dueAt");
  return {
    title: text("title"),
    description: optional("description"),
    acceptanceCriteria: itemsOf(text("acceptanceCriteria"), "\n"),
    assignee: optional("assignee"),
    priority: text("priority") as keyof typeof PRIORITIES,
    repository: optional("repository"),
    labels: itemsOf(text("labels"), ","),
    dueAt: dueAt && new Date(dueAt).toISOString(),
  };
}

export function TaskDialog({ editing, onClose }: { editing?: Editing<"GET /tasks/:id">; onClose: () => void }) {
  const task = editing?.saved;
  const [initial] = useState(() => textsOf(task));

  async function save(values: Values) {
    // Only what was touched is sent, so that the rules, and whoever edits the task meanwhile, keep the rest.
    const touched = Object.fromEntries(
      Object.entries(fieldsOf(values)).filter(([name]) => values.text(name) !== initial[name as keyof typeof initial]),
    );
    if (editing) await editing.write("PATCH /tasks/:id", { params: { id: editing.saved.id }, body: touched });
    else await call("POST /tasks", { body: { ...touched, title: values.text("title") } });
    toast(task ? "Task saved." : "Task created.");
    onClose();
  }

  return (
    <FormDialog
      title={task ? `Edit ${task.identifier}` : "New task"}
      description={
        task?.source ? "The next change to its issue overwrites the text here." : "The agent reads all of this."
      }
      submit={task ? "Save task" : "Create task"}
      onSubmit={save}
      onClose={onClose}
    >
      <TextField name="title" label="Title" maxLength={300} required defaultValue={initial.title} />
      <AreaField name="description" label="Description" defaultValue={initial.description} />
      <AreaField
        name="acceptanceCriteria"
        label="Acceptance criteria"
        hint="One on each line, up to 20."
        rows={3}
        defaultValue={initial.acceptanceCriteria}
      />
      <div className="grid gap-4 sm:grid-cols-2">
        <AssigneeField
          name="assignee"
          label="Assignee"
          none={task ? "Nobody" : "Leave it to the rules"}
          initial={initial.assignee}
        />
        <SelectField name="priority" label="Priority" options={PRIORITIES} defaultValue={initial.priority} />
      </div>
      <TextField
        name="repository"
        label="Repository"
        placeholder="owner/name"
        hint="On GitHub, for its pull request. Without one, the work is submitted as links and reviewed here."
        mono
        defaultValue={initial.repository}
      />
      <Fold title="Labels and due date" open={Boolean(initial.labels || initial.dueAt)}>
        <TextField name="labels" label="Labels" hint="Separated by commas." defaultValue={initial.labels} />
        <TextField name="dueAt" label="Due" type="datetime-local" defaultValue={initial.dueAt} />
      </Fold>
    </FormDialog>
  );
}
