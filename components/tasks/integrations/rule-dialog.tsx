import { useState } from "react";
import type { Item } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";
import { FormDialog } from "@/components/ui/dialog";
import { SelectField, TextField, type Values } from "@/components/ui/form";
import { AssigneeField } from "../assignee";

export type Rule = Item<"GET /v1/org/task-rules">["rules"][number];

const SOURCES = { "": "Anywhere", github: "GitHub", linear: "Linear" };

/** The whole list is saved at once, so the server names a field as `rules.2.label`. */
function besideFields(error: unknown): never {
  if (!(error instanceof ApiFailure)) throw error;
  const fields = Object.entries(error.fields).map(([name, why]) => [name.replace(/^rules\.\d+\./, ""), why] as const);
  throw new ApiFailure(error.status, error.message, Object.fromEntries(fields));
}

interface Props {
  rule: Rule | undefined;
  onSave: (rule: Rule) => Promise<unknown>;
  onClose: () => void;
}

export function RuleDialog({ rule, onSave, onClose }: Props) {
  const [source, setSource] = useState<string>(rule?.source ?? "");

  async function save({ text, optional }: Values) {
    await onSave({
      name: text("name"),
      source: optional("source") as Rule["source"],
      repository: optional("repository"),
      team: optional("team"),
      label: optional("label"),
      agent: optional("agent"),
      workIn: optional("workIn"),
    }).catch(besideFields);
    onClose();
  }

  return (
    <FormDialog
      title={rule ? `Edit ${rule.name}` : "Add a rule"}
      description="An issue fits when every condition that you fill in holds."
      submit="Save rule"
      onSubmit={save}
      onClose={onClose}
    >
      <TextField name="name" label="Name" required defaultValue={rule?.name} />
      <div className="grid gap-4 sm:grid-cols-2">
        <SelectField
          name="source"
          label="Comes from"
          options={SOURCES}
          value={source}
          onChange={({ target }) => setSource(target.value)}
        />
        <TextField name="label" label="Has the label" defaultValue={rule?.label ?? ""} />
        {source !== "linear" && (
          <TextField
            name="repository"
            label="Is in the repository"
            placeholder="owner/name"
            mono
            defaultValue={rule?.repository ?? ""}
          />
        )}
        {source !== "github" && (
          <TextField name="team" label="Is in the Linear team" placeholder="ENG" mono defaultValue={rule?.team ?? ""} />
        )}
      </div>
      <AssigneeField name="agent" label="Assign to" none="Nobody: only take it in" initial={rule?.agent ?? ""} />
      <TextField
        name="workIn"
        label="Work in"
        placeholder="owner/name"
        hint="The repository for the pull request. A Linear issue names none, and a GitHub issue has its own."
        mono
        defaultValue={rule?.workIn ?? ""}
      />
    </FormDialog>
  );
}
