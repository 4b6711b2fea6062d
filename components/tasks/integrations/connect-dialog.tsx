import { useState } from "react";
import { toast } from "sonner";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { AreaField, Check, SelectField, TextField, type Values } from "@/components/ui/form";
import { PROVIDERS } from "./provider";

const KEEP = "Leave it empty to keep the stored one.";
const SECRET = { type: "password", autoComplete: "new-password", mono: true };

const KINDS = { app: "A GitHub App (recommended)", token: "A personal access token" };
const APP_HINT =
  "Make a private app that may write contents, pull requests and deployments, and read checks, commit statuses, actions and issues. Install it on your repositories.";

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
  const storedKind = integration.appId === null ? "token" : "app";
  const [kind, setKind] = useState<string>(provider === "github" && !isConnected ? "app" : storedKind);
  const [appId, setAppId] = useState(integration.appId ?? "");
  const hasMoved = url !== integration.url;
  const isStored = isConnected && kind === storedKind && (kind === "token" || appId === integration.appId);
  const storedHint = hasMoved ? "Give it again: what is stored is never used for a new URL." : KEEP;

  async function save({ optional }: Values) {
    const webhookSecret = dropsSecret ? null : (optional("webhookSecret") ?? undefined);
    const credential =
      kind === "app"
        ? { appId, privateKey: optional("privateKey") ?? undefined }
        : { token: optional("token") ?? undefined };
    const body = { url, ...credential, webhookSecret };
    await editing.write("PUT /v1/integrations/:provider", { params: { provider }, body });
    toast(`${words.name} saved.`);
    onClose();
  }

  return (
    <FormDialog
      title={`${isConnected ? "Edit" : "Connect"} ${words.name}`}
      description="The credential and the secret are stored encrypted. No agent sees them, and they are never shown again."
      submit="Save connection"
      onSubmit={save}
      onClose={onClose}
    >
      {provider === "github" && (
        <SelectField
          name="kind"
          label="Sign in as"
          hint={kind === "app" ? APP_HINT : undefined}
          options={KINDS}
          value={kind}
          onChange={({ target }) => setKind(target.value)}
        />
      )}
      {kind === "app" ? (
        <>
          <TextField
            name="appId"
            label="App ID"
            mono
            required
            value={appId}
            onChange={({ target }) => setAppId(target.value)}
          />
          <AreaField
            name="privateKey"
            label="Private key"
            hint={isStored ? storedHint : "The whole text of the .pem file that GitHub made."}
            required={!isStored || hasMoved}
            mono
            autoComplete="off"
            spellCheck={false}
          />
        </>
      ) : (
        <TextField
          name="token"
          label="Token"
          hint={isStored ? storedHint : words.token}
          required={!isStored || hasMoved}
          {...SECRET}
        />
      )}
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
