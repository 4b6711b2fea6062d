import { useRouter } from "next/navigation";
import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { Check, TextField, type Values } from "@/components/ui/form";

export function InstanceDialog({ editing, onClose }: { editing?: Editing<"GET /v1/os/:id">; onClose: () => void }) {
  const instance = editing?.saved;
  const router = useRouter();
  const isAdmin = !useSession().lacks("agent_os:admin");
  const [url, setUrl] = useState(instance?.url ?? "");
  const isMoved = instance !== undefined && url.replace(/\/+$/, "") !== instance.url;

  async function save({ text }: Values) {
    const tags = text("tags")
      .split(",")
      .map((tag) => tag.trim())
      .filter(Boolean);
    const body = { name: text("name"), url, tags: [...new Set(tags)], isolatesUsers: text("isolatesUsers") === "on" };
    if (!editing) {
      const { data } = await call("POST /v1/os", { body });
      router.push(`/console/instances/${data.id}`);
      return;
    }
    const params = { id: editing.saved.id };
    await editing.write("PATCH /v1/os/:id", { params, body });
    if (isMoved) await call("POST /v1/os/:id/check", { params });
    toast("Instance saved.");
    onClose();
  }

  return (
    <FormDialog
      title={instance ? `Edit ${instance.name}` : "Register an instance"}
      description="An AgentOS that runs elsewhere. It gets a key pair of its own, and need not be up yet."
      submit={instance ? "Save instance" : "Register instance"}
      onSubmit={save}
      onClose={onClose}
    >
      <TextField name="name" label="Name" defaultValue={instance?.name} required />
      <TextField
        name="url"
        label="URL"
        type="url"
        placeholder="https://agents.example.com"
        hint={
          instance
            ? "For somebody without agent_os:admin, a new URL also means a new key."
            : "As Ambit's server reaches it. Browsers never call it."
        }
        value={url}
        onChange={({ target }) => setUrl(target.value)}
        mono
        required
      />
      {isMoved && !isAdmin && (
        <Notice tone="warn">
          Saving replaces its key. It refuses Ambit's requests until you give it the new set-up code.
        </Notice>
      )}
      <TextField
        name="tags"
        label="Tags"
        placeholder="production, eu"
        hint="Separated by commas."
        defaultValue={instance?.tags.join(", ")}
      />
      <Check
        name="isolatesUsers"
        label="It runs with user isolation"
        hint="Without that, isolated end users cannot reach its data."
        defaultChecked={instance?.isolatesUsers}
      />
    </FormDialog>
  );
}
