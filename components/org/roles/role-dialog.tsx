import { useState } from "react";
import { toast } from "sonner";
import { call, type Item } from "@/components/api/client";
import { LivePreview } from "@/components/shared/access-analysis/live-preview";
import { ScopePicker } from "@/components/shared/scopes/scope-picker";
import { ScopeSummary } from "@/components/shared/scopes/scope-summary";
import { FormDialog, InfoDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { TextField, type Values } from "@/components/ui/form";

export type Role = Item<"GET /v1/org/roles">;

export function RoleDialog({
  editing,
  onClose,
}: {
  editing?: Editing<"GET /v1/org/roles/:name">;
  onClose: () => void;
}) {
  const role = editing?.saved;
  const [scopes, setScopes] = useState([...(role?.scopes ?? [])]);

  async function save(values: Values) {
    const body = { description: values.optional("description"), scopes };
    if (editing) await editing.write("PATCH /v1/org/roles/:name", { params: { name: editing.saved.name }, body });
    else await call("POST /v1/org/roles", { body: { ...body, name: values.text("name") } });
    toast(role ? "Role saved." : "Role created.");
    onClose();
  }

  return (
    <FormDialog
      wide
      title={role ? `Edit ${role.name}` : "New role"}
      description={
        role ? "Changes apply to its members from their next request." : "A named set of scopes to give to members."
      }
      pinned={role && <LivePreview change={{ type: "role", name: role.name, scopes }} />}
      submit={role ? "Save role" : "Create role"}
      onSubmit={save}
      onClose={onClose}
    >
      <div className="grid gap-4 sm:grid-cols-[1fr_2fr]">
        <TextField
          name="name"
          label="Name"
          placeholder="support"
          mono
          required
          defaultValue={role?.name}
          disabled={role !== undefined}
        />
        <TextField
          name="description"
          label="Description"
          placeholder="Optional"
          defaultValue={role?.description ?? ""}
        />
      </div>
      <ScopePicker
        name="scopes"
        label="Scopes"
        purpose="role"
        value={scopes}
        existing={role?.scopes}
        onChange={setScopes}
      />
    </FormDialog>
  );
}

export function RoleDetails({ role, onClose }: { role: Role; onClose: () => void }) {
  return (
    <InfoDialog
      wide={role.scopes.length > 8}
      title={role.name}
      description={role.description ?? "A custom role."}
      onClose={onClose}
    >
      <div tabIndex={0} role="group" aria-label="Scopes" className="outline-none">
        <ScopeSummary scopes={role.scopes} />
      </div>
    </InfoDialog>
  );
}
