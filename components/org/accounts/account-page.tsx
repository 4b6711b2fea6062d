"use client";

import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Form, FormError, Submit, TextField, type Values } from "@/components/ui/form";
import { Page, Section } from "@/components/ui/page";
import { UserKeys } from "../user-keys/user-keys";

async function changePassword({ text }: Values) {
  await call("POST /v1/me/password", {
    body: { currentPassword: text("currentPassword"), newPassword: text("newPassword") },
  });
  toast("Password changed. You are signed out everywhere else.");
}

export function AccountPage() {
  const { me, lacks } = useSession();
  return (
    <Page title="Your account" description={`${me.identity.name} · ${me.identity.email ?? ""}`}>
      {me.identity.viaSso ? (
        <Notice>
          You signed in through your identity provider, which looks after your password. This session reaches only{" "}
          {me.org.name}.
        </Notice>
      ) : (
        <Section title="Password" description="Changing it signs you out on every other device.">
          <Form clears onSubmit={changePassword} className="panel grid gap-4 p-4">
            <div className="grid gap-x-8 gap-y-4 md:grid-cols-2">
              <TextField
                name="currentPassword"
                label="Current password"
                type="password"
                autoComplete="current-password"
                required
              />
              <TextField
                name="newPassword"
                label="New password"
                type="password"
                autoComplete="new-password"
                hint="At least 8 characters."
                required
              />
            </div>
            <FormError />
            <Submit className="justify-self-start">Change password</Submit>
          </Form>
        </Section>
      )}
      {!lacks("org:read") && <UserKeys />}
    </Page>
  );
}
