import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";
import { useSession, type Needed } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import { Check, FieldGroup, TextField, type Values } from "@/components/ui/form";
import { SecretDialog } from "@/components/ui/secret-dialog";
import type { EventType } from "@/lib/features/events/types";

/** Event type → when it is sent, and the scope that it takes to receive it. */
const EVENTS: Record<EventType, [string, Needed?]> = {
  "task.updated": ["A task is created or changes"],
  "task.reviewed": ["Submitted work gets a verdict"],
  "task.shipped": ["A shipment ends"],
  "approval.requested": ["A call waits for a person", "approvals:read"],
  "approval.resolved": ["An approval is decided", "approvals:read"],
  "key.created": ["A key is issued", "auth:admin"],
  "key.rotated": ["A key is rotated", "auth:admin"],
  "key.revoked": ["A key is revoked", "auth:admin"],
};

const randomSecret = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(32)), (byte) => byte.toString(16).padStart(2, "0")).join("");

export function SubscriptionDialog({ onClose }: { onClose: () => void }) {
  const { lacks } = useSession();
  const [madeSecret] = useState(randomSecret);
  const [isRevealed, setRevealed] = useState(false);
  if (isRevealed)
    return (
      <SecretDialog
        title="Subscription created"
        description="Each delivery has the HMAC-SHA256 of its body under this secret in x-agentrail-signature."
        label="Signing secret"
        secret={madeSecret}
        onClose={onClose}
      />
    );

  async function create({ text, optional, all }: Values) {
    const eventTypes = all("eventTypes") as EventType[];
    if (eventTypes.length === 0) throw new ApiFailure(400, "Choose an event.", { eventTypes: "choose at least one" });
    const secret = optional("secret") ?? madeSecret;
    const body = { url: text("url"), description: optional("description"), eventTypes, secret };
    await call("POST /event-subscriptions", { body });
    if (secret === madeSecret) {
      setRevealed(true);
      return;
    }
    toast("Subscription created.");
    onClose();
  }

  return (
    <FormDialog
      title="New subscription"
      description="It carries only what you may read, for as long as you may."
      submit="Create subscription"
      onSubmit={create}
      onClose={onClose}
    >
      <TextField name="url" label="URL" type="url" placeholder="https://example.com/hooks/ambit" mono required />
      <TextField name="description" label="Description" maxLength={200} />
      <FieldGroup name="eventTypes" label="Events">
        <div className="grid gap-2 sm:grid-cols-2">
          {Object.entries(EVENTS).map(([type, [when, scope]]) => {
            const blocked = scope && lacks(scope);
            return (
              <Check
                key={type}
                name="eventTypes"
                value={type}
                label={<code>{type}</code>}
                hint={blocked ?? when}
                disabled={blocked !== undefined}
              />
            );
          })}
        </div>
      </FieldGroup>
      <TextField
        name="secret"
        label="Secret"
        type="password"
        autoComplete="new-password"
        hint="Signs each delivery. At least 16 characters, or leave it empty to have one made."
        mono
      />
    </FormDialog>
  );
}
