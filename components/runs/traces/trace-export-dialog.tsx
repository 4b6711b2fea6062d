import { useState } from "react";
import { toast } from "sonner";
import { useHeaderFields } from "@/components/shared/use-header-fields";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { Check, TextField, type Values } from "@/components/ui/form";

export function TraceExportDialog({
  editing,
  onClose,
}: {
  editing: Editing<"GET /v1/org/trace-export">;
  onClose: () => void;
}) {
  const current = editing.saved;
  const [url, setUrl] = useState(current?.url ?? "");
  const headers = useHeaderFields(current?.headerNames ?? [], url !== current?.url);

  async function save({ text }: Values) {
    await editing.write("PUT /v1/org/trace-export", {
      body: { url, headers: headers.read(), includeContent: text("includeContent") === "on" },
    });
    toast("Trace export saved.");
    onClose();
  }

  return (
    <FormDialog
      title="Export traces"
      description="The trace of each run is sent when the run ends."
      submit="Save export"
      onSubmit={save}
      onClose={onClose}
    >
      <TextField
        name="url"
        label="Collector URL"
        type="url"
        placeholder="https://otel.example.com:4318"
        hint="OTLP over HTTP, as JSON, with or without /v1/traces."
        value={url}
        onChange={({ target }) => setUrl(target.value)}
        mono
        required
      />
      {headers.fields}
      <Check
        name="includeContent"
        label="Include content"
        hint="Also sends messages, tool arguments, results and the texts of errors."
        defaultChecked={current?.includeContent}
      />
    </FormDialog>
  );
}
