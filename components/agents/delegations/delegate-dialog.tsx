import { useState } from "react";
import { pressedAt } from "@/components/api/attempt";
import { call, type Reply } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { ClientConfig } from "@/components/shared/client-config";
import { ScopePicker } from "@/components/shared/scopes/scope-picker";
import { useSession } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import { SelectField, TextField, type Values } from "@/components/ui/form";
import { SecretDialog } from "@/components/ui/secret-dialog";
import { Holdings } from "./holdings";

/** Minutes. The empty one is the server's default, which is also the most that a member can give. */
const LIFETIMES = [
  ["", "1 hour"],
  ["30", "30 minutes"],
  ["10", "10 minutes"],
] as const;

export function DelegateDialog({ onClose }: { onClose: () => void }) {
  const { lacks } = useSession();
  const { data: agents = [] } = useApi("GET /agents");
  const [chosen, choose] = useState<string>();
  const [scopes, setScopes] = useState<string[]>([]);
  const [made, setMade] = useState<Reply<"POST /v1/agents/:id/delegations">>();
  if (made) {
    return (
      <SecretDialog
        title={`Token for ${made.agents.at(-1) ?? ""}`}
        description={`Whoever has it can use these scopes on behalf of ${made.agents[0] ?? ""}.`}
        label="Token"
        secret={made.token}
        onClose={onClose}
      >
        <ClientConfig placeholder="<token>" />
      </SecretDialog>
    );
  }

  const names = agents.filter(({ revoked }) => !revoked).map(({ id }) => id);
  const runnable = names.filter((name) => !lacks(`agents:${name}:run`));
  const from = chosen ?? runnable[0];

  async function delegate(values: Values) {
    const minutes = values.number("expires_at");
    const body = {
      child_agent_id: values.text("child_agent_id"),
      scopes,
      purpose: values.optional("purpose"),
      expires_at: minutes === null ? null : new Date(pressedAt() + minutes * 60_000).toISOString(),
    };
    setMade(await call("POST /v1/agents/:id/delegations", { params: { id: values.text("from") }, body }));
  }

  return (
    <FormDialog
      wide
      title="New delegation"
      description="One agent hands another part of its access, within your own roles. For longer than an hour, the agent delegates with its own key."
      submit="Delegate"
      blocked={from ? undefined : "There is no agent that you may run."}
      onSubmit={delegate}
      onClose={onClose}
    >
      <div className="grid gap-4 sm:grid-cols-4">
        <SelectField
          name="from"
          label="From"
          options={runnable.map((name) => [name, name] as const)}
          value={from}
          onChange={({ target }) => choose(target.value)}
          required
        />
        <SelectField
          name="child_agent_id"
          label="To"
          options={[["", "Choose an agent"], ...names.map((name) => [name, name] as const)]}
          required
        />
        <TextField name="purpose" label="Purpose" placeholder="Optional" maxLength={1000} />
        <SelectField name="expires_at" label="Lasts" options={LIFETIMES} />
      </div>
      {from && <Holdings agent={from} value={scopes} onChange={setScopes} />}
      <ScopePicker name="scopes" label="Scopes" purpose="ceiling" value={scopes} onChange={setScopes} />
    </FormDialog>
  );
}
