import { useRouter } from "next/navigation";
import { useState } from "react";
import { call } from "../api/client";
import { ScopeDiff } from "../scopes/scope-chips";
import { ScopePicker } from "../scopes/scope-picker";
import { FormDialog } from "../ui/dialog";
import { SelectField, type Values } from "../ui/form";
import { KeySecretDialog, type IssuedKey } from "./key-secret-dialog";
import type { Key } from "./key-status";
import { KeyTermsFields, readKeyTerms, useAttempt } from "./key-terms";

const GRACE = {
  0: "Stops at once",
  300: "Works for 5 minutes",
  3600: "Works for an hour",
  86_400: "Works for a day",
  604_800: "Works for 7 days",
};

export function RotateKeyDialog({ old, onClose }: { old: Key; onClose: () => void }) {
  const router = useRouter();
  const { idempotencyKey, startedAt } = useAttempt();
  const [scopes, setScopes] = useState(old.scopes);
  const [issued, setIssued] = useState<IssuedKey>();
  if (issued) return <KeySecretDialog issued={issued} onClose={() => router.replace(`/console/keys/${issued.id}`)} />;

  async function rotate(values: Values) {
    const body = {
      scopes,
      gracePeriodSeconds: Number(values.text("gracePeriodSeconds")),
      ...readKeyTerms(values, startedAt),
    };
    setIssued(
      (await call("POST /agent-api-keys/:keyId/rotate", { params: { keyId: old.id }, body, idempotencyKey })).data,
    );
  }

  return (
    <FormDialog
      wide
      title={`Rotate ${old.prefix}…`}
      description="You get a new secret. A grace period gives the agent time to switch to it."
      submit="Rotate key"
      onSubmit={rotate}
      onClose={onClose}
    >
      <div className="grid gap-4 sm:grid-cols-4">
        <SelectField name="gracePeriodSeconds" label="The old key" options={GRACE} />
        <KeyTermsFields current={old} />
      </div>
      <ScopePicker
        name="scopes"
        label="Scopes of the new key"
        purpose="key"
        agent={old.agent.id}
        value={scopes}
        onChange={setScopes}
      />
      <ScopeDiff before={old.scopes} after={scopes} />
    </FormDialog>
  );
}
