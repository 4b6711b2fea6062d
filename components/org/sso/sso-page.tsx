"use client";

import { useState } from "react";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import { SINGLE_SIGN_ON } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Badge, Notice } from "@/components/ui/badge";
import { CopyField } from "@/components/ui/copy-field";
import { Editor } from "@/components/ui/editing/editor";
import { Page, Pending } from "@/components/ui/page";
import { OWNER } from "@/lib/scopes/built-in-roles";
import { ConnectionForm } from "./connection-form";

export function SsoPage() {
  const { me } = useSession();
  const { data, error } = useApi("GET /v1/org/sso");
  const sso = data?.data;
  const [removals, setRemovals] = useState(0);
  const blocked = me.identity.roles?.includes(OWNER)
    ? undefined
    : "Only an owner can change this, since the provider can vouch for anybody.";
  return (
    <Page
      title={<>Single sign-on {sso?.connection && <Badge tone="good">On</Badge>}</>}
      description="Members sign in through your OpenID Connect provider, such as Okta, Entra ID, Google or Keycloak."
      actions={
        sso?.connection && (
          <DeleteButton
            of="sso"
            blocked={blocked}
            title={`Remove single sign-on through ${sso.connection.issuer}?`}
            consequence="Everybody who came in through it is signed out, and members who joined through it cannot sign in again."
            action="Remove single sign-on"
            onConfirm={() => call("DELETE /v1/org/sso").then(() => setRemovals(removals + 1))}
          >
            Remove
          </DeleteButton>
        )
      }
    >
      {!sso && <Pending error={error} />}
      {sso && (
        <>
          {blocked && <Notice>{blocked}</Notice>}
          <div className="panel grid gap-x-8 gap-y-4 p-4 md:grid-cols-2">
            <CopyField
              label="Redirect URI"
              text={sso.redirectUri}
              hint="Create a web application at the provider, and register this with it."
            />
            <CopyField label="Sign-in link" text={sso.signInUrl} hint="Give this to your members." />
          </div>
          <Editor key={removals} of={SINGLE_SIGN_ON}>
            {(editing) => <ConnectionForm editing={editing} blocked={blocked} />}
          </Editor>
        </>
      )}
    </Page>
  );
}
