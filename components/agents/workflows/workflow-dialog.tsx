import { useRouter } from "next/navigation";
import { call } from "@/components/api/client";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import type { Values } from "@/components/ui/form";
import { NamingFields, namingOf } from "../naming-fields";

export function WorkflowDialog({ editing, onClose }: { editing?: Editing<"GET /workflows/:id">; onClose: () => void }) {
  const workflow = editing?.saved;
  const router = useRouter();

  async function save(values: Values) {
    const body = namingOf(values);
    if (editing) return editing.write("PATCH /workflows/:id", { params: { id: editing.saved.id }, body }).then(onClose);
    const { id } = await call("POST /workflows", { body: { ...body, id: values.text("id") } });
    router.replace(`/console/workflows/${id}`);
  }

  return (
    <FormDialog
      title={workflow ? `Rename ${workflow.id}` : "Create a workflow"}
      description={workflow ? "Its id stays, because scopes refer to it." : "Name it, and then draw its steps."}
      submit={workflow ? "Rename" : "Create workflow"}
      onSubmit={save}
      onClose={onClose}
    >
      <NamingFields current={workflow} exampleId="triage" />
    </FormDialog>
  );
}
