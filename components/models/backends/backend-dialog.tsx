import { useState } from "react";
import { toast } from "sonner";
import { call, type Item } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";
import { Button } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { Check, FieldGroup, SelectField, TextField, type Values } from "@/components/ui/form";
import { PRESETS, type Preset } from "./presets";

type Backend = Item<"GET /admin/llm">;

export const KINDS = {
  "open-ai": "OpenAI-compatible",
  "open-ai-responses": "OpenAI Responses",
  claude: "Anthropic",
  google: "Google Gemini",
};

const CAPABILITIES = { chat: "Chat", embed: "Embeddings" };

export function BackendDialog({
  editing,
  onClose,
}: {
  editing?: Editing<"GET /admin/llm/:name">;
  onClose: () => void;
}) {
  const backend = editing?.saved;
  const [{ kind, url }, setAddress] = useState<Pick<Backend, "kind" | "url">>(backend ?? { kind: "open-ai", url: "" });
  const [preset, setPreset] = useState<Preset>();
  const [dropsKey, setDropsKey] = useState(false);
  const hasKey = backend?.has_api_key ?? false;
  const needsKeyAgain = hasKey && url !== backend?.url;
  const keyHint = needsKeyAgain
    ? "Give it again: a stored key is never sent to a new URL."
    : "Leave it empty to keep the stored one.";

  const newKeyHint = `${preset?.needsKey ? "" : "Optional. "}Stored encrypted, and never shown again.`;

  function choose(chosen: Preset) {
    setPreset(chosen);
    setAddress({ kind: chosen.kind, url: chosen.url });
  }

  async function save({ text, optional, number, all }: Values) {
    const capabilities = all("capabilities") as (keyof typeof CAPABILITIES)[];
    if (capabilities.length === 0)
      throw new ApiFailure(400, "Choose a capability.", { capabilities: "choose at least one" });
    const body = {
      kind,
      url,
      capabilities,
      model: text("model"),
      api_key: dropsKey ? null : (optional("api_key") ?? undefined),
      context_window: number("context_window"),
      is_default: text("is_default") === "on",
    };
    if (editing) await editing.write("PATCH /admin/llm/:name", { params: { name: editing.saved.name }, body });
    else await call("POST /admin/llm", { body: { ...body, name: text("name") } });
    toast(backend ? "Backend saved." : "Backend added.");
    onClose();
  }

  return (
    <FormDialog
      title={backend ? `Edit ${backend.name}` : "Add a backend"}
      description="A model server that runs are sent to."
      submit={backend ? "Save backend" : "Add backend"}
      onSubmit={save}
      onClose={onClose}
    >
      {!backend && (
        <TextField
          name="name"
          label="Name"
          placeholder="local"
          hint="Agents and teams choose it by this name."
          mono
          required
        />
      )}
      {!backend && (
        <div role="group" aria-label="Presets" className="flex flex-wrap items-center gap-1.5">
          <span className="text-muted">Fill in for</span>
          {Object.entries(PRESETS).map(([title, one]) => (
            <Button key={title} onClick={() => choose(one)}>
              {title}
            </Button>
          ))}
        </div>
      )}
      <SelectField
        name="kind"
        label="Kind"
        options={KINDS}
        value={kind}
        onChange={({ target }) => setAddress({ url, kind: target.value as Backend["kind"] })}
      />
      <TextField
        name="url"
        label="URL"
        type="url"
        placeholder={preset?.urlExample}
        hint={preset?.urlHint ?? "As Ambit's server reaches it, with or without /v1."}
        mono
        required
        value={url}
        onChange={({ target }) => setAddress({ kind, url: target.value })}
      />
      <TextField
        name="model"
        label="Model"
        hint={preset?.modelHint ?? "For agents and teams that name none."}
        mono
        required
        defaultValue={backend?.model}
      />
      <TextField
        name="api_key"
        label="API key"
        type="password"
        autoComplete="new-password"
        hint={hasKey ? keyHint : newKeyHint}
        disabled={dropsKey}
        mono
      />
      {hasKey && (
        <Check
          label="Remove the stored key"
          checked={dropsKey}
          onChange={({ target }) => setDropsKey(target.checked)}
        />
      )}
      <TextField
        name="context_window"
        label="Context window"
        type="number"
        min={256}
        max={100_000_000}
        hint="Optional, in tokens. A session's oldest messages are left out to fit it."
        defaultValue={backend?.context_window ?? ""}
      />
      <FieldGroup name="capabilities" label="Capabilities">
        {Object.entries(CAPABILITIES).map(([value, label]) => (
          <Check
            key={value}
            name="capabilities"
            {...{ value, label }}
            defaultChecked={(backend?.capabilities ?? ["chat"]).includes(value)}
          />
        ))}
      </FieldGroup>
      <Check
        name="is_default"
        label="Make it the default"
        hint="Used by whatever names no backend. Without a default, the oldest is."
        defaultChecked={backend?.is_default}
      />
    </FormDialog>
  );
}
