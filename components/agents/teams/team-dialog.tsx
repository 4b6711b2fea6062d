import { useRouter } from "next/navigation";
import { useState } from "react";
import { toast } from "sonner";
import { call, type Item } from "@/components/api/client";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import type { Values } from "@/components/ui/form";
import { DraftCheck, saveDraft, wantsDraft } from "../definitions/draft";
import { ModelSettingsFields, modelSettingsOf } from "../model-settings-fields";
import { NamingFields, namingOf } from "../naming-fields";
import { MemberChoice } from "./member-choice";

type Team = Item<"GET /teams">;

export const memberIdsOf = (team: Team) => team.member_ids ?? team.members.map(({ id }) => id);

export function TeamDialog({ editing, onClose }: { editing?: Editing<"GET /teams/:id">; onClose: () => void }) {
  const team = editing?.saved;
  const router = useRouter();
  const existing = team ? memberIdsOf(team) : [];
  const [members, setMembers] = useState(existing);

  async function save(values: Values) {
    const [naming, config, isDraft] = [namingOf(values), { ...modelSettingsOf(values), members }, wantsDraft(values)];
    if (!editing) {
      const { id } = await call("POST /teams", { body: { ...naming, ...config, id: values.text("id") } });
      router.replace(`/console/teams/${id}`);
      return;
    }
    const { id } = editing.saved;
    await editing.write("PATCH /teams/:id", { params: { id }, body: { ...naming, ...(!isDraft && config) } });
    if (isDraft) await saveDraft({ type: "team", id }, config);
    else toast("Team saved.");
    onClose();
  }

  return (
    <FormDialog
      title={team ? `Edit ${team.id}` : "Create a team"}
      description="A leader hands tasks to the members, and then gives the answer."
      submit={team ? "Save team" : "Create team"}
      onSubmit={save}
      onClose={onClose}
    >
      <NamingFields current={team} exampleId="support" />
      <MemberChoice existing={existing} value={members} onChange={setMembers} />
      <ModelSettingsFields current={team} label="Leader's instructions" />
      {team && <DraftCheck />}
    </FormDialog>
  );
}
