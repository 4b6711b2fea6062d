import { toast } from "sonner";
import { call, type Item } from "@/components/api/client";
import { FormDialog } from "@/components/ui/dialog";
import type { Values } from "@/components/ui/form";
import { NameFields } from "./name-fields";

export function GroupDialog({ group, onClose }: { group?: Item<"GET /admin/groups">; onClose: () => void }) {
  async function save({ text, optional }: Values) {
    const description = optional("description");
    if (group) await call("PATCH /admin/groups/:name", { params: { name: group.name }, body: { description } });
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
