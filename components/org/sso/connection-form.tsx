import { useState } from "react";
import { toast } from "sonner";
import { Notice } from "@/components/ui/badge";
import { ChipsField } from "@/components/ui/chips-field";
import type { Editing } from "@/components/ui/editing/editor";
import { Check, FieldGroup, Form, FormError, Submit, TextField, type Values } from "@/components/ui/form";
import { Section } from "@/components/ui/page";
import { RowList, useRowList } from "@/components/ui/row-list";
import { OWNER } from "@/lib/scopes/built-in-roles";
import { useRoles } from "../members/role-choice";

interface Props {
  editing: Editing<"GET /v1/org/sso">;
  blocked: string | undefined;
}

export function ConnectionForm({ editing, blocked }: Props) {
  const saved = editing.saved.connection;
  const roles = useRoles().flatMap(({ name }) => (name === OWNER ? [] : name));
  const groups = useRowList(saved?.groupRoles ?? []);
  const [defaultRoles, setDefaultRoles] = useState(saved?.defaultRoles ?? []);
  const [issuer, setIssuer] = useState(saved?.issuer ?? "");
  const [clientId, setClientId] = useState(saved?.clientId ?? "");
  const isSameClient = issuer === saved?.issuer && clientId === saved.clientId;

  async function save({ text, optional }: Values) {
    await editing.write("PUT /v1/org/sso", {
      body: {
        label: optional("label") ?? undefined,
        issuer,
        clientId,
        clientSecret: optional("clientSecret") ?? undefined,
        scopes: text("scopes"),
        groupsClaim: text("groupsClaim"),
        groupRoles: groups.rows,
        defaultRoles,
        allowPasswords: text("allowPasswords") === "on",
      },
    });
    toast("Single sign-on saved.");
  }

  return (
    <Form onSubmit={save} className="grid grid-cols-1 gap-4">
      <fieldset disabled={blocked !== undefined} className="grid min-w-0 grid-cols-1 gap-6">
        <Section title="Provider">
          <div className="panel grid gap-x-8 gap-y-4 p-4 md:grid-cols-2">
            <TextField
              name="issuer"
              label="Issuer"
              type="url"
              placeholder="https://login.example.com"
              hint="What /.well-known/openid-configuration is under."
              value={issuer}
              onChange={({ target }) => setIssuer(target.value)}
              mono
              required
            />
            <TextField
              name="label"
              label="Name on the button"
              placeholder="single sign-on"
              hint="It follows “Continue with”."
              defaultValue={saved?.label}
            />
            <TextField
              name="clientId"
              label="Client id"
              value={clientId}
              onChange={({ target }) => setClientId(target.value)}
              mono
              required
            />
            <TextField
              name="clientSecret"
              label="Client secret"
              type="password"
              autoComplete="new-password"
              hint={isSameClient ? "Leave it empty to keep the current one." : "Stored encrypted, and never shown."}
              required={!isSameClient}
            />
            <TextField
              name="scopes"
              label="Scopes"
              hint="Many providers need groups as well."
              defaultValue={saved?.scopes ?? "openid email profile"}
              mono
              required
            />
            <TextField
              name="groupsClaim"
              label="Groups claim"
              hint="A claim's name, or a path such as realm_access.roles."
              defaultValue={saved?.groupsClaim ?? "groups"}
              mono
              required
            />
          </div>
          {saved && !isSameClient && (
            <Notice tone="warn">
              Another issuer or client signs out everybody who came in through the present one.
            </Notice>
          )}
        </Section>
        <Section title="Roles" description="Groups set a member's roles at each sign-in. They never change an owner's.">
          <RowList
            list={groups}
            noun="group"
            blank={{ group: "", roles: [] }}
            empty="No groups yet. Add one to let its people join without an invitation."
            columns="grid-cols-1 md:grid-cols-[minmax(0,2fr)_minmax(0,3fr)]"
            blocked={blocked}
          >
            {(row, edit, index) => (
              <>
                <TextField
                  name={`groupRoles.${index}.group`}
                  label="Group"
                  value={row.group}
                  onChange={({ target }) => edit({ group: target.value })}
                  mono
                  required
                />
                <ChipsField
                  name={`groupRoles.${index}.roles`}
                  label="Roles"
                  noun="role"
                  none="Choose at least one"
                  options={roles}
                  value={row.roles}
                  onChange={(chosen) => edit({ roles: chosen })}
                />
              </>
            )}
          </RowList>
          <div className="panel p-3">
            <ChipsField
              name="defaultRoles"
              label="Default roles, for somebody in none of these groups"
              noun="role"
              none="None: they need an invitation"
              options={roles}
              value={defaultRoles}
              onChange={setDefaultRoles}
            />
          </div>
        </Section>
        <FieldGroup name="allowPasswords" label="Other ways in">
          <Check
            name="allowPasswords"
            label="Allow passwords"
            hint="You can turn this off once an owner has signed in through the provider."
            defaultChecked={saved?.allowPasswords ?? true}
          />
        </FieldGroup>
      </fieldset>
      <FormError />
      <Submit blocked={blocked} className="justify-self-start">
        Save single sign-on
      </Submit>
    </Form>
  );
}
