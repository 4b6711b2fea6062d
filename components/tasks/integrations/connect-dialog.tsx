import { useState } from "react";
import { toast } from "sonner";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { Check, TextField, type Values } from "@/components/ui/form";
import { PROVIDERS } from "./provider";

const KEEP = "Leave it empty to keep the stored one.";
const SECRET = { type: "password", autoComplete: "new-password", mono: true };

export function ConnectDialog({
  editing,
  onClose,
}: {
  editing: Editing<"GET /v1/integrations/:provider">;
  onClose: () => void;
}) {
  const integration = editing.saved;
  const { provider, isConnected, hasWebhookSecret } = integration;
  const words = PROVIDERS[provider];
  const [url, setUrl] = useState(integration.url);
  const [dropsSecret, setDropsSecret] = useState(false);
  const hasMoved = url !== integration.url;
  const storedHint = hasMoved ? "Give it again: a stored token is never sent to a new URL." : KEEP;

  async function save({ optional }: Values) {
    const webhookSecret = dropsSecret ? null : (optional("webhookSecret") ?? undefined);
    const body = { url, token: optional("token") ?? undefined, webhookSecret };
    await editing.write("PUT /v1/integrations/:provider", { params: { provider }, body });
    toast(`${words.name} saved.`);
    onClose();
  }

  return (
    <FormDialog
      title={`${isConnected ? "Edit" : "Connect"} ${words.name}`}
      description="The token and the secret are stored encrypted. No agent sees them, and they are never shown again."
      submit="Save connection"
      onSubmit={save}
      onClose={onClose}
    >
      <TextField
        name="token"
        label="Token"
        hint={isConnected ? storedHint : words.token}
        required={!isConnected || hasMoved}
        {...SECRET}
      />
      <TextField
        name="url"
        label="Base URL"
        type="url"
        hint={words.url}
        mono
        required
        value={url}
        onChange={({ target }) => setUrl(target.value)}
      />
      <TextField
        name="webhookSecret"
        label="Webhook secret"
        hint={hasWebhookSecret ? KEEP : `${words.secret} Without one, every webhook is refused.`}
        disabled={dropsSecret}
        {...SECRET}
      />
      {hasWebhookSecret && (
        <Check
          label="Remove the stored secret"
          checked={dropsSecret}
          onChange={({ target }) => setDropsSecret(target.checked)}
        />
      )}
    </FormDialog>
  );
}
