import { useState } from "react";
import { toast } from "sonner";
import { useApi } from "@/components/api/hooks";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { SelectField } from "@/components/ui/form";
import { Pending } from "@/components/ui/page";
import { CeilingChips } from "./tool-access/tool-chips";

export function AgentGroupDialog({
  editing,
  onClose,
}: {
  editing: Editing<"GET /v1/agents/:id">;
  onClose: () => void;
}) {
  const { name: id, group_id: current } = editing.saved;
  const { data: groups, error } = useApi("GET /admin/groups");
  const [chosen, choose] = useState(current);
  const group = groups?.find(({ name }) => name === chosen);

  async function save() {
    await editing.write("PATCH /admin/agents/:id", { params: { id }, body: { group_id: chosen } });
    toast("Group saved.");
    onClose();
  }

  return (
    <FormDialog
      title={`Group of ${id}`}
      description="It can use only the tools that its group's ceiling lets through."
      submit="Save group"
      onSubmit={save}
      onClose={onClose}
    >
      {groups ? (
        <SelectField
          name="group_id"
          label="Group"
          hint={groups.length === 0 ? "There are none yet. Create one under Tool rules." : group?.description}
          options={[["", "No group"], ...groups.map(({ name }) => [name, name] as const)]}
          value={chosen ?? ""}
          onChange={({ target }) => choose(target.value || null)}
        />
      ) : (
        <Pending error={error} />
      )}
      {group && (
        <div>
          <p className="mb-1 font-medium">Its ceiling</p>
          <CeilingChips ceiling={group.ceiling} />
        </div>
      )}
    </FormDialog>
  );
}
