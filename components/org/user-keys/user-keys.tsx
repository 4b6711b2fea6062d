import { KeyRound, Plus } from "lucide-react";
import { useState } from "react";
import { pressedAt } from "@/components/api/attempt";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { expiryFrom, LIFETIMES } from "@/components/shared/lifetimes";
import { Button } from "@/components/ui/button";
import { ConfirmButton, FormDialog } from "@/components/ui/dialog";
import { SelectField, TextField, type Values } from "@/components/ui/form";
import { Empty, Section } from "@/components/ui/page";
import { SecretDialog } from "@/components/ui/secret-dialog";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";

export function UserKeys() {
  const { data, error } = useApi("GET /api/v1/api-keys");
  const creating = useUrlDialog("user-key");
  return (
    <Section
      title="User keys"
      description="For your own scripts. They act as you, with whatever roles you have in this organization at the time."
      actions={
        <Button onClick={creating.open}>
          <Plus /> New user key
        </Button>
      }
    >
      <Table
        label="User keys"
        rows={data?.data}
        error={error}
        rowKey={({ id }) => id}
        empty={
          <Empty icon={KeyRound} title="No user keys">
            Make one to script anything that you can do in this console. Agents should get an agent key instead.
          </Empty>
        }
        columns={{
          Key: ({ name, key_prefix }) => <Stacked under={<code>{key_prefix}…</code>}>{name}</Stacked>,
          Created: ({ created_at }) => <Time at={created_at} />,
          Expires: ({ expires_at }) => <Time at={expires_at} />,
        }}
        actions={({ id, name }) => (
          <ConfirmButton
            variant="quiet"
            title={`Delete the key ${name}?`}
            consequence="Whatever uses it is refused from its next request."
            action="Delete key"
            onConfirm={() => call("DELETE /api/v1/api-keys/:id", { params: { id } })}
          >
            Delete
          </ConfirmButton>
        )}
      />
      {creating.isOpen && <NewUserKey onClose={creating.close} />}
    </Section>
  );
}

function NewUserKey({ onClose }: { onClose: () => void }) {
  const [secret, setSecret] = useState<string>();
  if (secret)
    return (
      <SecretDialog
        title="Your new user key"
        description="Whoever has this secret can act as you."
        label="Secret"
        secret={secret}
        onClose={onClose}
      />
    );

  async function create({ text }: Values) {
    const body = { name: text("name"), expires_at: expiryFrom(text("expires_at"), pressedAt()) };
    setSecret((await call("POST /api/v1/api-keys", { body })).data.key);
  }
  return (
    <FormDialog
      title="New user key"
      description="It can do everything that you can in this organization."
      submit="Create key"
      onSubmit={create}
      onClose={onClose}
    >
      <TextField name="name" label="Name" placeholder="Deploy script" required />
      <SelectField name="expires_at" label="Expires" options={LIFETIMES} defaultValue="90" />
    </FormDialog>
  );
}
