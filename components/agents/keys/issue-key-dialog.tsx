import { useState } from "react";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { ScopePicker } from "@/components/shared/scopes/scope-picker";
import { useSession } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import { SelectField, TextField, type Values } from "@/components/ui/form";
import { findDenial } from "@/lib/scopes/decide";
import { needOf } from "@/lib/scopes/need";
import { KeySecretDialog, type IssuedKey } from "./key-secret-dialog";
import { KeyTermsFields, readKeyTerms } from "./key-terms";

/** A denial of running or reading an agent also keeps its holder from issuing that agent's keys. */
export function useWhyNoKey(agent: string, revoked: boolean): string | undefined {
  const { authority, lacksOwn } = useSession();
  if (revoked) return "The agent is revoked, so a new key would be refused too.";
  const denied = ["run", "read"].find((action) => findDenial(authority, needOf("agents", agent, action)));
  return lacksOwn("auth:admin") ?? (denied && `Your roles deny agents:${agent}:${denied}.`);
}

interface Props {
  /** With one, no other agent can be chosen. */
  agent?: string;
  /** The scopes that are filled in at first. */
  suggested?: string[];
  onClose: () => void;
}

export function IssueKeyDialog({ agent: preselected, suggested = [], onClose }: Props) {
  const { lacks } = useSession();
  const { data: listed = [], isLoading } = useApi(
    "GET /agents",
    {},
    { enabled: !preselected && !lacks("agents:read") },
  );
  const agents = preselected ? [{ id: preselected }] : listed;
  const [chosen, choose] = useState(preselected);
  const [scopes, setScopes] = useState(suggested);
  const [issued, setIssued] = useState<IssuedKey>();
  if (issued) return <KeySecretDialog issued={issued} onClose={onClose} />;

  async function issue(values: Values) {
    const body = { agent: { id: values.text("agent.id") }, scopes, ...readKeyTerms(values) };
    setIssued((await call("POST /agent-api-keys", { body })).data);
  }

  const agent = chosen ?? agents[0]?.id;
  return (
    <FormDialog
      wide
      title="Issue a key"
      description="Give it only what the agent needs. Its scopes can change later, by rotating it."
      submit="Issue key"
      onSubmit={issue}
      onClose={onClose}
    >
      <div className="grid gap-4 sm:grid-cols-4">
        {isLoading || agents.length > 0 ? (
          <SelectField
            name="agent.id"
            label="Agent"
            options={agents.map(({ id }) => [id, id] as const)}
            value={agent}
            onChange={({ target }) => choose(target.value)}
            required
          />
        ) : (
          <TextField name="agent.id" label="Agent" placeholder="web" hint="A new id adds the agent." mono required />
        )}
        <KeyTermsFields />
      </div>
      <ScopePicker name="scopes" label="Scopes" purpose="key" agent={agent} value={scopes} onChange={setScopes} />
    </FormDialog>
  );
}
