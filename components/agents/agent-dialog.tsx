import { toast } from "sonner";
import { call, type Item } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import { Fold } from "@/components/ui/fold";
import { SelectField, type Values } from "@/components/ui/form";
import { DraftCheck, saveDraft, wantsDraft } from "./definitions/draft";
import { MemoryFields, memorySettingsOf } from "./memory-fields";
import { ModelSettingsFields, modelSettingsOf } from "./model-settings-fields";
import { NamingFields, namingOf } from "./naming-fields";

export type Agent = Item<"GET /agents">;

const REACTIONS = { notify: "Go on with the new tools", abort: "Stop the run" };

interface Props {
  agent?: Agent;
  /** Missing for a member without agent:inspect. */
  admin?: Item<"GET /v1/agents/:id"> | undefined;
  onClose: () => void;
}

export function AgentDialog({ agent, admin, onClose }: Props) {
  const { lacks } = useSession();
  const cannotReact = lacks("agent:manage") ?? (agent && lacks("agent:inspect"));
  const reaction = admin?.on_permission_change ?? "notify";

  async function save(values: Values) {
    const id = agent?.id ?? values.text("id");
    const [naming, isDraft] = [namingOf(values), wantsDraft(values)];
    const settings = { ...modelSettingsOf(values), ...memorySettingsOf(values) };
    if (agent) await call("PATCH /agents/:id", { params: { id }, body: { ...naming, ...(!isDraft && settings) } });
    else await call("POST /agents", { body: { ...naming, ...settings, id } });
    const chosen = values.optional("on_permission_change") as typeof reaction | null;
    if (chosen && chosen !== reaction)
      await call("PATCH /admin/agents/:id", { params: { id }, body: { on_permission_change: chosen } });
    if (isDraft) await saveDraft({ type: "agent", id }, settings);
    else toast(agent ? "Agent saved." : "Agent added.");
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
      <NamingFields current={agent} exampleId="web" />
      <Fold title="Instructions and model" open={agent !== undefined}>
        <ModelSettingsFields current={agent} />
        <MemoryFields current={agent} />
        <SelectField
          name="on_permission_change"
          label="If its tools change during a run"
          hint={cannotReact}
          disabled={cannotReact !== undefined}
          options={agent && !admin ? { "": "Not shown" } : REACTIONS}
          defaultValue={reaction}
        />
      </Fold>
      {agent && <DraftCheck />}
    </FormDialog>
  );
}
