import { AreaField, TextField, type Values } from "@/components/ui/form";

export const namingOf = ({ optional }: Values) => ({ name: optional("name"), description: optional("description") });

interface Props {
  current: { id: string; name: string; description: string | null } | undefined;
  exampleId: string;
}

/** What an agent, a team or a workflow is called. None of it has versions. */
export function NamingFields({ current, exampleId }: Props) {
  return (
    <>
      {!current && (
        <TextField
          name="id"
          label="Id"
          placeholder={exampleId}
          hint="Used in URLs and scopes, and fixed for life. Letters, digits, _, - and ."
          mono
          required
        />
      )}
      <TextField
        name="name"
        label="Display name"
        placeholder="Optional"
        defaultValue={current?.name === current?.id ? "" : current?.name}
      />
      <AreaField
        name="description"
        label="Description"
        placeholder="Optional"
        rows={2}
        defaultValue={current?.description ?? ""}
      />
    </>
  );
}
