import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useHeaderFields } from "@/components/shared/use-header-fields";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { TextField, type Values } from "@/components/ui/form";

export function ServerDialog({
  editing,
  onClose,
}: {
  editing?: Editing<"GET /admin/mcp/servers/:name">;
  onClose: () => void;
}) {
  const server = editing?.saved;
  const [url, setUrl] = useState(server?.url ?? "");
  const headers = useHeaderFields(server?.header_names ?? [], url !== server?.url);

  async function save({ text, optional }: Values) {
    const body = {
      url,
      headers: headers.read(),
      tool_prefix: optional("tool_prefix"),
      timeout_seconds: Number(text("timeout_seconds")),
    };
    const { tools } = await (editing
      ? editing.write("PATCH /admin/mcp/servers/:name", { params: { name: editing.saved.name }, body })
      : call("POST /admin/mcp/servers", { body: { ...body, name: text("name") } }));
    toast(`Server ${server ? "saved" : "added"}, with ${tools.length} ${tools.length === 1 ? "tool" : "tools"}.`);
    onClose();
  }

  return (
    <FormDialog
      title={server ? `Edit ${server.name}` : "Add an MCP server"}
      description={
        server
          ? "Saving lists its tools again. It accepts the new ones, but not those that changed."
          : "Ambit connects to it now, and lists its tools."
      }
      submit={server ? "Save server" : "Add server"}
      onSubmit={save}
      onClose={onClose}
    >
      {!server && <TextField name="name" label="Name" placeholder="github" mono required />}
      <TextField
        name="url"
        label="URL"
        type="url"
        placeholder="https://mcp.example.com/mcp"
        hint="Its Streamable HTTP endpoint."
        value={url}
        onChange={({ target }) => setUrl(target.value)}
        mono
        required
      />
      {headers.fields}
      <div className="grid gap-4 sm:grid-cols-2">
        <TextField
          name="tool_prefix"
          label="Tool prefix"
          placeholder="Optional"
          hint={
            server ? (
              "Changing it renames the tools. Grants and approval lists keep the old names."
            ) : (
              <>
                Such as <code>github.</code>, which turns <code>search</code> into <code>github.search</code>
              </>
            )
          }
          defaultValue={server?.tool_prefix}
          mono
        />
        <TextField
          name="timeout_seconds"
          label="Time-out in seconds"
          type="number"
          min={1}
          max={600}
          hint="How long a call may be silent."
          defaultValue={server?.timeout_seconds ?? 30}
          required
        />
      </div>
    </FormDialog>
  );
}
