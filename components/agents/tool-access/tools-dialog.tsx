import { useParams } from "next/navigation";
import { useState } from "react";
import { toast } from "sonner";
import { LivePreview } from "@/components/shared/access-analysis/live-preview";
import { FormDialog, type DialogProps } from "@/components/ui/dialog";
import { SuggestionNotice, useSuggestedTool } from "./suggested-tool";
import { useToolLimits } from "./tool-limits";
import { ToolPicker } from "./tool-picker";

interface Props extends DialogProps {
  /** The list's name in the API. */
  field: string;
  current: string[];
  /** For a list that grants nothing, so that any tool may go on it. */
  restricts?: boolean;
  onSave: (tools: string[]) => Promise<unknown>;
}

/** Edits one of the lists of the agent whose page is open. */
export function ToolsDialog({ field, current, restricts, onSave, onClose, ...dialog }: Props) {
  const { id: agent } = useParams<{ id: string }>();
  const limits = useToolLimits(agent);
  const suggestion = useSuggestedTool(current);
  const [tools, setTools] = useState(suggestion.added ? [suggestion.added, ...current] : current);

  function close() {
    suggestion.forget();
    onClose();
  }

  async function save() {
    await onSave(tools);
    toast("Tools saved.");
    close();
  }

  return (
    <FormDialog
      wide
      {...dialog}
      pinned={!restricts && <LivePreview change={{ type: "agent_tools", agent, tools }} />}
      submit="Save tools"
      onSubmit={save}
      onClose={close}
    >
      <SuggestionNotice suggestion={suggestion} chosen={tools} />
      <ToolPicker
        name={field}
        label="Tools"
        value={tools}
        existing={restricts ? ["*"] : current}
        limits={restricts ? [] : limits}
        suggested={suggestion.added}
        onChange={setTools}
      />
    </FormDialog>
  );
}
