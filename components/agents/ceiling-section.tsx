import { useState } from "react";
import { toast } from "sonner";
import { useApi } from "@/components/api/hooks";
import { LivePreview } from "@/components/shared/access-analysis/live-preview";
import { SCOPE_CEILING } from "@/components/shared/editables";
import { ScopePicker } from "@/components/shared/scopes/scope-picker";
import { ScopeSummary } from "@/components/shared/scopes/scope-summary";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { Editor, type Editing } from "@/components/ui/editing/editor";
import { Pending, Section } from "@/components/ui/page";
import { useUrlDialog } from "@/components/ui/use-url-state";

type EditedCeiling = Editing<"GET /v1/agents/:id/ceiling">;

const setCeiling = (editing: EditedCeiling, id: string, scopes: string[] | null) =>
  editing.write("PUT /v1/agents/:id/scopes", { params: { id }, body: { scopes } });

export function CeilingSection({ id }: { id: string }) {
  const blocked = useSession().lacksOwn("agent:manage");
  const { data, error } = useApi("GET /v1/agents/:id/ceiling", { params: { id } });
  const { data: effective } = useApi("GET /v1/agents/:id/scopes", { params: { id } });
  const setting = useUrlDialog("ceiling");
  const removing = useUrlDialog("remove-ceiling");
  if (!data || !effective) return <Pending error={error} />;
  const ceiling = data.data.scopes;

  return (
    <Section
      title="Scope ceiling"
      description="The most that any key of this agent can do, whatever its own scopes say."
      actions={
        <>
          {ceiling && (
            <Button variant="danger" blocked={blocked} onClick={removing.open}>
              Remove
            </Button>
          )}
          <Button blocked={blocked} onClick={setting.open}>
            {ceiling ? "Edit ceiling" : "Set a ceiling"}
          </Button>
        </>
      }
    >
      <div className="panel p-4">
        {ceiling ? (
          <ScopeSummary scopes={ceiling} />
        ) : (
          <p className="text-muted">None is set, so each key is limited only by its own scopes.</p>
        )}
      </div>
      {setting.isOpen && (
        <Editor of={SCOPE_CEILING} params={{ id }} onClose={setting.close}>
          {(editing) => <CeilingDialog id={id} editing={editing} held={effective.scopes} onClose={setting.close} />}
        </Editor>
      )}
      {removing.isOpen && (
        <Editor of={SCOPE_CEILING} params={{ id }} onClose={removing.close}>
          {(editing) => (
            <FormDialog
              title={`Remove the ceiling of ${id}?`}
              description="Its keys get back everything that their own scopes allow."
              pinned={<LivePreview change={{ type: "agent_ceiling", agent: id, scopes: null }} isTall />}
              submit="Remove ceiling"
              variant="danger"
              onSubmit={() => setCeiling(editing, id, null).then(removing.close)}
              onClose={removing.close}
            />
          )}
        </Editor>
      )}
    </Section>
  );
}

/** A first ceiling starts from what the agent's keys hold, so that saving it untouched breaks nothing. */
function CeilingDialog({
  id,
  editing,
  held,
  onClose,
}: {
  id: string;
  editing: EditedCeiling;
  held: string[];
  onClose: () => void;
}) {
  const [current] = useState(editing.saved.scopes ?? held);
  const [scopes, setScopes] = useState(current);
  async function save() {
    await setCeiling(editing, id, scopes);
    toast("Ceiling saved.");
    onClose();
  }
  return (
    <FormDialog
      wide
      title={`Ceiling of ${id}`}
      description="It applies to all of the agent's keys from their next request."
      pinned={<LivePreview change={{ type: "agent_ceiling", agent: id, scopes }} />}
      submit="Save ceiling"
      onSubmit={save}
      onClose={onClose}
    >
      <ScopePicker
        name="scopes"
        label="Ceiling"
        purpose="ceiling"
        agent={id}
        value={scopes}
        existing={current}
        onChange={setScopes}
      />
    </FormDialog>
  );
}
