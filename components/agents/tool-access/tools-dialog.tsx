import { useState } from "react";
import { toast } from "sonner";
import { FormDialog, type DialogProps } from "@/components/ui/dialog";
import { ToolPicker } from "./tool-picker";

interface Props extends DialogProps {
  /** The list's name in the API. */
  field: string;
  current: string[];
  /** For a list that grants nothing, so that any tool may go on it. */
  restricts?: boolean;
  onSave: (tools: string[]) => Promise<unknown>;
}

export function ToolsDialog({ field, current, restricts, onSave, ...dialog }: Props) {
  const [tools, setTools] = useState(current);
  async function save() {
    await onSave(tools);
    toast("Tools saved.");
    dialog.onClose();
  }
  return (
    <FormDialog wide {...dialog} submit="Save tools" onSubmit={save}>
      <ToolPicker name={field} label="Tools" value={tools} existing={restricts ? ["*"] : current} onChange={setTools} />
    </FormDialog>
  );
}
