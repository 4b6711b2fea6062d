import { toast } from "sonner";
import { call } from "@/components/api/client";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import type { Values } from "@/components/ui/form";
import { NameFields } from "./name-fields";

export function GroupDialog({
  editing,
  onClose,
}: {
  editing?: Editing<"GET /admin/groups/:name">;
  onClose: () => void;
}) {
  const group = editing?.saved;
  async function save({ text, optional }: Values) {
    const description = optional("description");
    if (editing)
      await editing.write("PATCH /admin/groups/:name", { params: { name: editing.saved.name }, body: { description } });
    else await call("POST /admin/groups", { body: { name: text("name"), description } });
    toast(group ? "Group saved." : "Group created.");
    onClose();
  }
  return (
    <FormDialog
      title={group ? `Edit ${group.name}` : "New group"}
      description="An agent is put into a group on its own page."
      submit={group ? "Save group" : "Create group"}
      onSubmit={save}
      onClose={onClose}
    >
      <NameFields of={group} example="customer-facing" />
    </FormDialog>
  );
}
