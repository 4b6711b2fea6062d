import { toast } from "sonner";
import { call, type Item } from "../api/client";
import { FormDialog } from "../ui/dialog";
import { AreaField, TextField, type Values } from "../ui/form";

export type Agent = Item<"GET /agents">;

export function AgentDialog({ agent, onClose }: { agent?: Agent; onClose: () => void }) {
  async function save({ text, optional }: Values) {
    const body = {
      name: optional("name"),
      description: optional("description"),
      instructions: optional("instructions"),
      backend: optional("backend"),
      model: optional("model"),
    };
    if (agent) await call("PATCH /agents/:id", { params: { id: agent.id }, body });
    else await call("POST /agents", { body: { ...body, id: text("id") } });
    toast(agent ? "Agent saved." : "Agent added.");
    onClose();
  }

  return (
    <FormDialog
      title={agent ? `Edit ${agent.id}` : "Add an agent"}
      description={
        agent ? "Its id stays, because scopes refer to it." : "An identity that keys belong to and scopes can name."
      }
      submit={agent ? "Save agent" : "Add agent"}
      onSubmit={save}
      onClose={onClose}
    >
      {!agent && (
        <TextField
          name="id"
          label="Id"
          placeholder="web"
          hint="Used in URLs and scopes, and fixed for life. Letters, digits, _, - and ."
          mono
          required
        />
      )}
      <TextField
        name="name"
        label="Display name"
        placeholder="Optional"
        defaultValue={agent?.name === agent?.id ? "" : agent?.name}
      />
      <AreaField
        name="description"
        label="Description"
        placeholder="Optional"
        rows={2}
        defaultValue={agent?.description ?? ""}
      />
      <AreaField
        name="instructions"
        label="Instructions"
        placeholder="Optional"
        defaultValue={agent?.system_message?.instructions}
      />
      <div className="grid gap-4 sm:grid-cols-2">
        <TextField
          name="backend"
          label="Backend"
          placeholder="Optional"
          mono
          defaultValue={agent?.model?.provider ?? ""}
        />
        <TextField name="model" label="Model" placeholder="Optional" mono defaultValue={agent?.model?.model ?? ""} />
      </div>
    </FormDialog>
  );
}
