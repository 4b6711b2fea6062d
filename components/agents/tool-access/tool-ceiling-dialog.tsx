import { useState } from "react";
import { toast } from "sonner";
import { LivePreview, type Change } from "@/components/shared/access-analysis/live-preview";
import { Notice } from "@/components/ui/badge";
import { FormDialog, type DialogProps } from "@/components/ui/dialog";
import { Check, FieldGroup } from "@/components/ui/form";
import { SuggestionNotice, useSuggestedTool } from "./suggested-tool";
import { ToolPicker } from "./tool-picker";

const KINDS = {
  open: ["No limit", "This ceiling removes nothing."],
  some: ["Only the chosen tools", "Every other tool is removed."],
  none: ["No tools at all", "Every tool is removed."],
} as const;

interface Props extends DialogProps {
  current: string[] | null;
  /** Whether it may be raised past what the editor holds. */
  unchecked?: boolean;
  changeTo: (tools: string[] | null) => Change;
  onSave: (tools: string[] | null) => Promise<unknown>;
}

export function ToolCeilingDialog({ current, unchecked, changeTo, onSave, onClose, ...dialog }: Props) {
  const suggestion = useSuggestedTool(current);
  const [tools, setTools] = useState([...(suggestion.added ? [suggestion.added] : []), ...(current ?? [])]);
  const [kind, setKind] = useState(current ? (tools.length > 0 ? "some" : "none") : "open");
  const ceiling = kind === "open" ? null : kind === "some" ? tools : [];

  function close() {
    suggestion.forget();
    onClose();
  }

  async function save() {
    await onSave(ceiling);
    toast("Ceiling saved.");
    close();
  }

  return (
    <FormDialog
      wide
      {...dialog}
      pinned={<LivePreview change={changeTo(ceiling)} />}
      submit="Save ceiling"
      blocked={kind === "some" && tools.length === 0 ? "Choose a tool first, or No tools at all" : undefined}
      onSubmit={save}
      onClose={close}
    >
      <SuggestionNotice suggestion={suggestion} chosen={ceiling ?? []} />
      <FieldGroup name="kind" label="Limit">
        <div className="grid gap-2.5 sm:grid-cols-3">
          {Object.entries(KINDS).map(([value, [label, hint]]) => (
            <Check
              key={value}
              type="radio"
              name="kind"
              {...{ label, hint }}
              checked={kind === value}
              autoFocus={kind === value}
              onChange={() => setKind(value)}
            />
          ))}
        </div>
      </FieldGroup>
      {kind === "none" && <Notice tone="warn">Every tool call under this ceiling will be refused.</Notice>}
      {kind === "some" && (
        <ToolPicker
          name="tools"
          label="Tools"
          value={tools}
          existing={current && !unchecked ? current : ["*"]}
          limits={[]}
          suggested={suggestion.added}
          onChange={setTools}
        />
      )}
    </FormDialog>
  );
}
