import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { Check, TextField, type Values } from "@/components/ui/form";
import { Segments } from "@/components/ui/segments";

export const SOURCE_TYPES = { s3: "S3 bucket", github: "GitHub repository" };

export function SourceDialog({
  editing,
  onClose,
}: {
  editing?: Editing<"GET /v1/knowledge-sources/:name">;
  onClose: () => void;
}) {
  const source = editing?.saved;
  const current = source?.settings;
  const [type, setType] = useState(current?.type ?? "s3");
  const [dropsSecret, setDropsSecret] = useState(false);
  const s3 = current?.type === "s3" ? current : undefined;
  const github = current?.type === "github" ? current : undefined;

  async function save({ text, optional }: Values) {
    const common = { prefix: text("settings.prefix"), endpoint: optional("settings.endpoint") };
    const settings =
      type === "s3"
        ? {
            ...common,
            type,
            bucket: text("settings.bucket"),
            region: optional("settings.region") ?? undefined,
            accessKeyId: optional("settings.accessKeyId"),
          }
        : { ...common, type, repository: text("settings.repository"), branch: optional("settings.branch") };
    const body = { settings, secret: dropsSecret ? null : (optional("secret") ?? undefined) };
    if (editing) await editing.write("PUT /v1/knowledge-sources/:name", { params: { name: editing.saved.name }, body });
    else await call("POST /v1/knowledge-sources", { body: { ...body, name: text("name") } });
    toast(source ? "Source saved." : "Source added.");
    onClose();
  }

  return (
    <FormDialog
      title={source ? `Edit ${source.name}` : "Add a source"}
      description="Whoever may add knowledge can browse it and add from it."
      submit={source ? "Save source" : "Add source"}
      onSubmit={save}
      onClose={onClose}
    >
      {!source && (
        <>
          <Segments label="Type" options={SOURCE_TYPES} value={type} onChange={setType} />
          <TextField name="name" label="Name" placeholder="handbook" mono required />
        </>
      )}
      <div key={type} className="grid gap-4 sm:grid-cols-2">
        {type === "s3" ? (
          <>
            <TextField name="settings.bucket" label="Bucket" defaultValue={s3?.bucket} mono required />
            <TextField name="settings.region" label="Region" placeholder="us-east-1" defaultValue={s3?.region} mono />
          </>
        ) : (
          <>
            <TextField
              name="settings.repository"
              label="Repository"
              placeholder="owner/name"
              defaultValue={github?.repository}
              mono
              required
            />
            <TextField
              name="settings.branch"
              label="Branch"
              placeholder="The default"
              defaultValue={github?.branch ?? ""}
              mono
            />
          </>
        )}
      </div>
      <TextField
        name="settings.prefix"
        label="Folder"
        hint="Optional. Nothing outside it can be read."
        defaultValue={current?.prefix}
        mono
      />
      <TextField
        name="settings.endpoint"
        label="Endpoint"
        type="url"
        hint={
          type === "s3"
            ? "Only for a service other than Amazon's, such as MinIO or R2."
            : "Only for GitHub Enterprise Server, ending in /api/v3."
        }
        defaultValue={current?.endpoint ?? ""}
        mono
      />
      {type === "s3" && (
        <TextField
          name="settings.accessKeyId"
          label="Access key id"
          hint="Leave it empty for a public bucket."
          defaultValue={s3?.accessKeyId ?? ""}
          mono
        />
      )}
      <TextField
        name="secret"
        label={type === "s3" ? "Secret access key" : "Token"}
        type="password"
        autoComplete="new-password"
        hint={
          source?.hasSecret
            ? "Leave it empty to keep the stored one."
            : "Not needed for what is public. Stored encrypted, and never shown again."
        }
        disabled={dropsSecret}
        mono
      />
      {source?.hasSecret && (
        <Check
          label="Remove the stored secret"
          checked={dropsSecret}
          onChange={({ target }) => setDropsSecret(target.checked)}
        />
      )}
    </FormDialog>
  );
}
