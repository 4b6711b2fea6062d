import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import type { Values } from "@/components/ui/form";
import { NameFields } from "./name-fields";
import { useToolLimits } from "./tool-limits";
import { ToolPicker } from "./tool-picker";

export function CapabilityRoleDialog({
  editing,
  onClose,
}: {
  editing?: Editing<"GET /admin/roles/:name">;
  onClose: () => void;
}) {
  const role = editing?.saved;
  const existing = role?.tools ?? [];
  const limits = useToolLimits();
  const [tools, setTools] = useState(existing);

  async function save({ text, optional }: Values) {
    const body = { description: optional("description"), tools };
    if (editing) await editing.write("PATCH /admin/roles/:name", { params: { name: editing.saved.name }, body });
    else await call("POST /admin/roles", { body: { ...body, name: text("name") } });
    toast(role ? "Capability role saved." : "Capability role created.");
    onClose();
  }

  return (
    <FormDialog
      wide
      title={role ? `Edit ${role.name}` : "New capability role"}
      description="Every agent that has the role gets its tools, from its next call."
      submit={role ? "Save role" : "Create role"}
      onSubmit={save}
      onClose={onClose}
    >
      <NameFields of={role} example="researcher" />
      <ToolPicker name="tools" label="Tools" value={tools} existing={existing} limits={limits} onChange={setTools} />
    </FormDialog>
  );
}
