import { useState } from "react";
import { toast } from "sonner";
import { call, requestIfMatch, type Item } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { Fold } from "@/components/ui/fold";
import { SelectField, type Values } from "@/components/ui/form";
import { DraftCheck, saveDraft, wantsDraft } from "./definitions/draft";
import { MemoryFields, memorySettingsOf } from "./memory-fields";
import { ModelSettingsFields, modelSettingsOf } from "./model-settings-fields";
import { NamingFields, namingOf } from "./naming-fields";

export type Agent = Item<"GET /agents">;

const REACTIONS = { notify: "Go on with the new tools", abort: "Stop the run" };

interface Props {
  editing?: Editing<"GET /agents/:id">;
  /** Missing for a member without agent:inspect. */
  admin?: Item<"GET /v1/agents/:id"> | undefined;
  onClose: () => void;
}

export function AgentDialog({ editing, admin, onClose }: Props) {
  const agent = editing?.saved;
  const { lacks, lacksOwn } = useSession();
  const cannotReact = lacksOwn("agent:manage") ?? (agent && lacks("agent:inspect"));
  // This comes from another reply than the tag, so it is sent only if it is changed here.
  const [reaction] = useState(admin?.on_permission_change ?? "notify");

  async function save(values: Values) {
    const id = agent?.id ?? values.text("id");
    const [naming, isDraft] = [namingOf(values), wantsDraft(values)];
    const settings = { ...modelSettingsOf(values), ...memorySettingsOf(values) };
    const chosen = values.optional("on_permission_change") as typeof reaction | null;
    const params = { id };
    const reacting = chosen && chosen !== reaction ? { params, body: { on_permission_change: chosen } } : undefined;
    if (editing) {
      await editing.write("PATCH /agents/:id", { params, body: { ...naming, ...(!isDraft && settings) } });
      if (reacting) await editing.write("PATCH /admin/agents/:id", reacting);
    } else {
      await call("POST /agents", { body: { ...naming, ...settings, id } });
      // It has only just been made, so there is no change to undo.
      if (reacting) await requestIfMatch("PATCH /admin/agents/:id", reacting, "*");
    }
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
