import { toast } from "sonner";
import type { Item, Loose } from "@/components/api/client";
import { formOf } from "@/components/api/form";
import { isRemote } from "@/components/api/instance";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { TextField, type Values } from "@/components/ui/form";
import { PairRows, pairsOf } from "@/components/ui/pair-rows";
import { ReadingFields, readingOf } from "./reading-fields";

export type Content = Loose<Item<"GET /knowledge/content">, "progress" | "chunk_count" | "languages" | "origin">;

export function ContentDialog({
  editing,
  onClose,
}: {
  editing: Editing<"GET /knowledge/content/:id">;
  onClose: () => void;
}) {
  const content: Content = editing.saved;
  async function save(values: Values) {
    const body = {
      ...readingOf(values),
      name: values.text("name"),
      description: values.optional("description"),
      metadata: pairsOf(values, "metadata"),
    };
    const params = { id: content.id };
    // Agno takes only a form here.
    const form = formOf({ ...body, metadata: JSON.stringify(body.metadata) });
    if (isRemote()) await editing.write("PATCH /knowledge/content/:id", { params }, form);
    else await editing.write("PATCH /knowledge/content/:id", { params, body });
    toast("Saved.");
    onClose();
  }

  return (
    <FormDialog
      title={`Edit ${content.name}`}
      description={
        content.origin ? `From ${content.origin}` : isRemote() ? "Its text stays as it is." : "Added as text."
      }
      submit="Save"
      onSubmit={save}
      onClose={onClose}
    >
      <TextField name="name" label="Name" defaultValue={content.name} required />
      <TextField
        name="description"
        label="Description"
        placeholder="Optional"
        defaultValue={content.description ?? ""}
      />
      <PairRows name="metadata" label="Metadata" hint="A search can be narrowed by it." initial={content.metadata} />
      {!isRemote() && <ReadingFields isEdit />}
    </FormDialog>
  );
}
