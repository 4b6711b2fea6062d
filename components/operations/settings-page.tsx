"use client";

import { toast } from "sonner";
import { call } from "@/components/api/client";
import { loadPage } from "@/components/api/load-page";
import { enterOrg } from "@/components/api/tenant";
import { CustomScopes } from "@/components/org/scopes/custom-scopes";
import { TraceExportSection } from "@/components/runs/traces/trace-export-section";
import { BuiltInNotice } from "@/components/shared/built-in-notice";
import { ORGANIZATION } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Copyable } from "@/components/ui/copy";
import { ConfirmButton } from "@/components/ui/dialog";
import { Editor, type Editing } from "@/components/ui/editing/editor";
import { Form, FormError, Submit, TextField, type Values } from "@/components/ui/form";
import { Page, Section } from "@/components/ui/page";
import { RetentionSection } from "./retention/retention-section";

function NameForm({ name, blocked, editing }: { name: string; blocked?: string; editing?: Editing<"GET /v1/org"> }) {
  async function rename({ text }: Values) {
    if (!editing) return;
    await editing.write("PATCH /v1/org", { body: { name: text("name") } });
    toast("Name saved.");
  }

  return (
    <Form onSubmit={rename} className="grid content-start gap-3">
      <TextField name="name" label="Name" defaultValue={name} readOnly={blocked !== undefined} required />
      <FormError />
      <Submit blocked={blocked} className="justify-self-start">
        Save name
      </Submit>
    </Form>
  );
}

function onlyOrgWarning(mayCreateOrgs: boolean): string {
  const loss =
    "This is the only organization that this sign-in reaches. Without one, you cannot sign in again until somebody invites you.";
  return mayCreateOrgs ? `${loss} To keep your access, create another one first.` : loss;
}

export function OrganizationPage() {
  const { me, lacks, lacksOwn } = useSession();
  const { id, name } = me.org;
  const isOnlyOrg = me.orgs.length === 1;
  const cannotRename = lacks("org:write") ?? lacks("org:read");
  return (
    <Page title="Organization" description="Settings that apply to everyone in it.">
      <div className="panel grid gap-x-8 gap-y-4 p-4 md:grid-cols-2">
        {cannotRename ? (
          <NameForm name={name} blocked={cannotRename} />
        ) : (
          <Editor of={ORGANIZATION}>{(editing) => <NameForm name={editing.saved.name} editing={editing} />}</Editor>
        )}
        <div className="grid content-start gap-1">
          <p className="font-medium">Id</p>
          <Copyable label="Organization id" text={id} />
          <p className="text-xs text-muted">
            With an access token, send it as <code>X-Tenant-ID</code> to pick this organization.
          </p>
        </div>
      </div>
      <CustomScopes />
      <BuiltInNotice>Retention and trace export apply to the built-in instance only.</BuiltInNotice>
      <RetentionSection />
      <TraceExportSection />
      <Section
        title="Delete the organization"
        description="Removes its members, roles, agents, keys and audit log for good."
        actions={
          <ConfirmButton
            blocked={lacksOwn("org:delete")}
            title={`Delete ${name}?`}
            consequence="Its members, roles, agents, keys and audit log are removed for good, and every key stops at once. Members who have no other organization lose their accounts."
            action="Delete organization"
            typeToConfirm={name}
            warning={isOnlyOrg ? onlyOrgWarning(me.mayCreateOrgs) : undefined}
            onConfirm={async () => {
              await call("DELETE /v1/org");
              if (isOnlyOrg) loadPage("/console/sign-in?deleted=org");
              else enterOrg("");
            }}
          >
            Delete organization
          </ConfirmButton>
        }
      />
    </Page>
  );
}
