import { useState } from "react";
import { toast } from "sonner";
import { call, type Item } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { FormDialog } from "@/components/ui/dialog";
import { Check, TextField, type Values } from "@/components/ui/form";
import { Pending } from "@/components/ui/page";

export function KillDialog({ id, onClose }: { id: string; onClose: () => void }) {
  const { data, error } = useApi("GET /v1/agents/:id/kill", { params: { id } });
  const [cascade, setCascade] = useState(false);
  const others = data?.data.cascade.agents.slice(1) ?? [];

  async function kill(values: Values) {
    const body = { reason: values.text("reason"), cascade };
    const { cascaded_to: also } = await call("POST /v1/agents/:id/kill", { params: { id }, body });
    toast(`Killed ${[id, ...also].join(", ")}.`);
    onClose();
  }

  return (
    <FormDialog
      title={`Kill the agent ${id}?`}
      description="It is revoked, and all of this ends at once and for good. Its settings and history are kept. To stop it and keep its keys, revoke it instead."
      submit={cascade ? `Kill ${others.length + 1} agents` : "Kill agent"}
      variant="danger"
      onSubmit={kill}
      onClose={onClose}
    >
      {data ? <Toll {...data.data[cascade ? "cascade" : "alone"]} /> : <Pending error={error} />}
      {others.length > 0 && (
        <Check
          label="Also kill the agents that it delegated to"
          hint={`With all of their own keys and runs: ${others.join(", ")}`}
          checked={cascade}
          onChange={({ target }) => setCascade(target.checked)}
        />
      )}
      <TextField name="reason" label="Reason" hint="For the audit log." maxLength={1000} required autoFocus />
    </FormDialog>
  );
}

function Toll({ keys, runs, approvals, grants, delegations }: Item<"GET /v1/agents/:id/kill">["alone"]) {
  const lines = {
    Keys: keys,
    "One-hour tokens": "All",
    "Running and paused runs": runs,
    "Pending and unused approvals": approvals,
    "Temporary grants": grants,
    "Delegations, made or held": delegations,
  };
  return (
    <ul aria-label="What ends" className="divide-y rounded-lg border">
      {Object.entries(lines).map(([what, count]) => (
        <li key={what} className="flex justify-between gap-4 px-3 py-1.5">
          {what} <span className={count === 0 ? "text-muted" : "font-semibold"}>{count}</span>
        </li>
      ))}
    </ul>
  );
}
