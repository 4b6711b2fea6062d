import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { LivePreview } from "@/components/shared/access-analysis/live-preview";
import { ScopePicker } from "@/components/shared/scopes/scope-picker";
import { ScopeSummary } from "@/components/shared/scopes/scope-summary";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { Pending, Section } from "@/components/ui/page";
import { useUrlDialog } from "@/components/ui/use-url-state";

const setCeiling = (id: string, scopes: string[] | null) =>
  call("PUT /v1/agents/:id/scopes", { params: { id }, body: { scopes } });

export function CeilingSection({ id }: { id: string }) {
  const blocked = useSession().lacks("agent:manage");
  const { data, error } = useApi("GET /v1/agents/:id/ceiling", { params: { id } });
  const { data: effective } = useApi("GET /v1/agents/:id/scopes", { params: { id } });
  const editing = useUrlDialog("ceiling");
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
          <Button blocked={blocked} onClick={editing.open}>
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
      {editing.isOpen && <CeilingDialog id={id} current={effective.scopes} onClose={editing.close} />}
      {removing.isOpen && (
        <FormDialog
          title={`Remove the ceiling of ${id}?`}
          description="Its keys get back everything that their own scopes allow."
          pinned={<LivePreview change={{ type: "agent_ceiling", agent: id, scopes: null }} isTall />}
          submit="Remove ceiling"
          variant="danger"
          onSubmit={() => setCeiling(id, null).then(removing.close)}
          onClose={removing.close}
        />
      )}
    </Section>
  );
}

/** A first ceiling starts from what the agent's keys hold, so that saving it untouched breaks nothing. */
function CeilingDialog({ id, current, onClose }: { id: string; current: string[]; onClose: () => void }) {
  const [scopes, setScopes] = useState(current);
  async function save() {
    await setCeiling(id, scopes);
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
