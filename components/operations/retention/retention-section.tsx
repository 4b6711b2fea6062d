import { useState } from "react";
import { toast } from "sonner";
import { useApi } from "@/components/api/hooks";
import { RETENTION } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { counted } from "@/components/ui/amounts";
import { Button } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { Editor, type Editing } from "@/components/ui/editing/editor";
import { Check, TextField, type Values } from "@/components/ui/form";
import { Pending, Section } from "@/components/ui/page";
import { Setting, Settings } from "@/components/ui/setting";
import { useUrlState } from "@/components/ui/use-url-state";

const KEPT = [
  { field: "traceDays", title: "Traces", hint: "And the history of schedules." },
  { field: "decisionDays", title: "Request counts", hint: "Of what was allowed and refused." },
  { field: "eventDays", title: "Run events", hint: "What a run's stream is resumed from." },
] as const;

function RetentionDialog({
  kept: { field, title },
  editing,
  onClose,
}: {
  kept: (typeof KEPT)[number];
  editing: Editing<"GET /v1/org/retention">;
  onClose: () => void;
}) {
  const days = editing.saved[field];
  const [isForEver, setIsForEver] = useState(days === null);

  async function save({ number }: Values) {
    await editing.write("PATCH /v1/org/retention", { body: { [field]: isForEver ? null : number(field) } });
    toast("Retention saved.");
    onClose();
  }

  return (
    <FormDialog
      title={`How long to keep ${title.toLowerCase()}`}
      description="Whatever is older is deleted for good within minutes."
      submit="Save retention"
      onSubmit={save}
      onClose={onClose}
    >
      <Check label="Keep for ever" checked={isForEver} onChange={({ target }) => setIsForEver(target.checked)} />
      <TextField
        name={field}
        label="Days"
        type="number"
        min={1}
        max={3650}
        defaultValue={days ?? ""}
        disabled={isForEver}
        required
      />
    </FormDialog>
  );
}

export function RetentionSection() {
  const blocked = useSession().lacksOwn("admin:config");
  const { data, error } = useApi("GET /v1/org/retention");
  const [editedField, edit] = useUrlState("retention");
  const edited = KEPT.find(({ field }) => field === editedField);
  return (
    <Section title="Retention" description="How long records are kept before they are deleted.">
      {data ? (
        <Settings>
          {KEPT.map(({ field, title, hint }) => {
            const days = data.data[field];
            return (
              <Setting
                key={field}
                {...{ title, hint }}
                action={
                  <Button blocked={blocked} onClick={() => edit(field)}>
                    Change
                  </Button>
                }
              >
                {days === null ? "For ever" : counted(days, "day")}
              </Setting>
            );
          })}
        </Settings>
      ) : (
        <Pending error={error} />
      )}
      {edited && (
        <Editor key={edited.field} of={RETENTION} onClose={() => edit("")}>
          {(editing) => <RetentionDialog kept={edited} editing={editing} onClose={() => edit("")} />}
        </Editor>
      )}
    </Section>
  );
}
