import { useState } from "react";
import { toast } from "sonner";
import { call, type Item } from "@/components/api/client";
import { LivePreview } from "@/components/shared/access-analysis/live-preview";
import { ScopePicker } from "@/components/shared/scopes/scope-picker";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { AreaField, Check, SelectField, TextField, type Values } from "@/components/ui/form";

type Issuer = Item<"GET /v1/org/issuers">;

const ALGORITHMS = { RS256: "RS256", ES256: "ES256", EdDSA: "EdDSA", HS256: "HS256 (shared secret)" };

export function IssuerDialog({
  editing,
  onClose,
}: {
  editing?: Editing<"GET /v1/org/issuers/:id">;
  onClose: () => void;
}) {
  const issuer = editing?.saved;
  const [algorithm, setAlgorithm] = useState(issuer?.algorithm ?? "RS256");
  const [source, setSource] = useState(issuer && !issuer.jwksUrl ? "key" : "jwksUrl");
  const [ceiling, setCeiling] = useState(issuer?.ceiling ?? ["agent_os:admin"]);
  const isSecret = algorithm === "HS256";
  const hasKey = issuer?.jwksUrl === null;

  async function save({ text, optional }: Values) {
    const body = {
      name: text("name"),
      audience: text("audience"),
      issuer: optional("issuer"),
      algorithm,
      key: optional("key") ?? undefined,
      jwksUrl: optional("jwksUrl") ?? undefined,
      isolateUsers: text("isolateUsers") === "on",
      userPool: optional("userPool") ?? undefined,
      ceiling,
    };
    if (editing) await editing.write("PATCH /v1/org/issuers/:id", { params: { id: editing.saved.id }, body });
    else await call("POST /v1/org/issuers", { body });
    toast(issuer ? "Issuer saved." : "Issuer added.");
    onClose();
  }

  return (
    <FormDialog
      wide
      title={issuer ? `Edit ${issuer.name}` : "Trust an issuer"}
      description="Its JWTs need an exp claim, and carry their rights in a scopes claim."
      pinned={issuer && <LivePreview change={{ type: "issuer_ceiling", id: issuer.id, scopes: ceiling }} />}
      submit={issuer ? "Save issuer" : "Add issuer"}
      onSubmit={save}
      onClose={onClose}
    >
      <div className="grid gap-4 sm:grid-cols-3">
        <TextField name="name" label="Name" defaultValue={issuer?.name} required />
        <TextField
          name="audience"
          label="Audience"
          hint="Must be in each token's aud claim."
          defaultValue={issuer?.audience}
          mono
          required
        />
        <TextField
          name="issuer"
          label="Issuer"
          hint="If given, the iss claim must equal it."
          placeholder="Optional"
          defaultValue={issuer?.issuer ?? ""}
          mono
        />
        <SelectField
          name="algorithm"
          label="Algorithm"
          options={ALGORITHMS}
          value={algorithm}
          onChange={({ target }) => setAlgorithm(target.value as Issuer["algorithm"])}
        />
        {!isSecret && (
          <SelectField
            name="source"
            label="Verify with"
            options={{ jwksUrl: "A JWKS URL", key: "A public key" }}
            value={source}
            onChange={({ target }) => setSource(target.value)}
          />
        )}
        {isSecret && (
          <TextField
            name="key"
            label="Secret"
            type="password"
            autoComplete="new-password"
            hint={hasKey ? "Leave it empty to keep the current one." : "At least 32 bytes."}
            required={!hasKey}
          />
        )}
        {!isSecret && source === "jwksUrl" && (
          <TextField name="jwksUrl" label="JWKS URL" type="url" defaultValue={issuer?.jwksUrl ?? ""} mono required />
        )}
      </div>
      {!isSecret && source === "key" && (
        <AreaField
          name="key"
          label="Public key"
          hint={hasKey ? "Leave it empty to keep the current one." : "As PEM or JWK."}
          mono
          required={!hasKey}
        />
      )}
      <Check
        name="isolateUsers"
        label="Isolate end users"
        hint="Without agent_os:admin, a token is confined to the data of its own sub."
        defaultChecked={issuer?.isolateUsers ?? true}
      />
      <TextField
        name="userPool"
        label="User pool"
        hint={
          issuer
            ? "Issuers with the same pool share their users. Data stays in the pool that it was made in."
            : "Leave it empty to keep its users apart from those of other issuers, or give another issuer's pool to share them."
        }
        defaultValue={issuer?.userPool}
        required={issuer !== undefined}
        mono
      />
      <ScopePicker
        name="ceiling"
        label="The most that its tokens can hold"
        purpose="ceiling"
        value={ceiling}
        onChange={setCeiling}
      />
    </FormDialog>
  );
}
