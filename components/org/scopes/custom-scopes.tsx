import { Plus, Tags } from "lucide-react";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { ScopeChip } from "@/components/shared/scopes/scope-chips";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { TextField, type Values } from "@/components/ui/form";
import { Empty, Section } from "@/components/ui/page";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";

export function ScopeDialog({ onClose }: { onClose: () => void }) {
  async function add({ text, optional }: Values) {
    await call("POST /v1/scopes", {
      body: { resource: text("resource"), action: text("action"), description: optional("description") },
    });
    onClose();
  }

  return (
    <FormDialog
      title="Add a custom scope"
      description="It is written resource:action, and cannot be renamed or removed."
      submit="Add scope"
      onSubmit={add}
      onClose={onClose}
    >
      <div className="grid gap-4 sm:grid-cols-2">
        <TextField name="resource" label="Resource" placeholder="crm" mono required />
        <TextField name="action" label="Action" placeholder="export" mono required />
      </div>
      <TextField name="description" label="What it allows" placeholder="Export contacts" />
    </FormDialog>
  );
}

export function CustomScopes() {
  const { lacksOwn } = useSession();
  const { data, error } = useApi("GET /v1/scopes");
  const adding = useUrlDialog("scope");

  return (
    <Section
      title="Custom scopes"
      description="Scopes for your own services. They appear in the scope picker."
      actions={
        <Button blocked={lacksOwn("org:roles:write")} onClick={adding.open}>
          <Plus /> Add scope
        </Button>
      }
    >
      <Table
        label="Custom scopes"
        rows={data?.filter(({ is_builtin }) => !is_builtin)}
        error={error}
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Tags} title="No custom scopes">
            Add one such as <code>crm:export</code>, grant it to a key, and have your service ask{" "}
            <code>/v1/authorize</code> whether a caller holds it.
          </Empty>
        }
        columns={{
          Scope: ({ scope }) => <ScopeChip scope={scope} />,
          Allows: ({ description }) => description,
          Added: ({ created_at }) => <Time at={created_at} />,
        }}
      />
      {adding.isOpen && <ScopeDialog onClose={adding.close} />}
    </Section>
  );
}
