import { useState } from "react";
import { LivePreview } from "@/components/shared/access-analysis/live-preview";
import { ScopeDiff } from "@/components/shared/scopes/scope-chips";
import { ScopePicker } from "@/components/shared/scopes/scope-picker";
import { FormDialog } from "@/components/ui/dialog";
import type { Key } from "./key-status";
import { RotationFields, useRotation } from "./rotation";

export function RotateKeyDialog({ old, onClose }: { old: Key; onClose: () => void }) {
  const { rotate, secret } = useRotation(old);
  const [scopes, setScopes] = useState(old.scopes);
  if (secret) return secret;

  return (
    <FormDialog
      wide
      title={`Rotate ${old.prefix}…`}
      description="You get a new secret. A grace period gives the agent time to switch to it."
      pinned={<LivePreview change={{ type: "rotation", keyId: old.id, scopes }} />}
      submit="Rotate key"
      onSubmit={(values) => rotate(scopes, values)}
      onClose={onClose}
    >
      <div className="grid gap-4 sm:grid-cols-4">
        <RotationFields old={old} />
      </div>
      <ScopeDiff before={old.scopes} after={scopes} />
      <ScopePicker
        name="scopes"
        label="Scopes of the new key"
        purpose="key"
        agent={old.agent.id}
        value={scopes}
        onChange={setScopes}
      />
    </FormDialog>
  );
}
