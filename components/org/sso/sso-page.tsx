"use client";

import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { Badge, Notice } from "@/components/ui/badge";
import { CopyField } from "@/components/ui/copy-field";
import { ConfirmButton } from "@/components/ui/dialog";
import { Page, Pending } from "@/components/ui/page";
import { OWNER } from "@/lib/scopes/built-in-roles";
import { ConnectionForm } from "./connection-form";

export function SsoPage() {
  const { me } = useSession();
  const { data, error } = useApi("GET /v1/org/sso");
  const sso = data?.data;
  const blocked = me.identity.roles?.includes(OWNER)
    ? undefined
    : "Only an owner can change this, since the provider can vouch for anybody.";
  return (
    <Page
      title={<>Single sign-on {sso?.connection && <Badge tone="good">On</Badge>}</>}
      description="Members sign in through your OpenID Connect provider, such as Okta, Entra ID, Google or Keycloak."
      actions={
        sso?.connection && (
          <ConfirmButton
            blocked={blocked}
            title={`Remove single sign-on through ${sso.connection.issuer}?`}
            consequence="Everybody who came in through it is signed out, and members who joined through it cannot sign in again."
            action="Remove single sign-on"
            onConfirm={() => call("DELETE /v1/org/sso")}
          >
            Remove
          </ConfirmButton>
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
          <ConnectionForm key={JSON.stringify(sso.connection)} saved={sso.connection} blocked={blocked} />
        </>
      )}
    </Page>
  );
}
