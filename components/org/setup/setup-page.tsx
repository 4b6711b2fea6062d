"use client";

import { call } from "@/components/api/client";
import { enterOrg } from "@/components/api/tenant";
import { Notice } from "@/components/ui/badge";
import { Form, FormError, Submit, TextField, type Values } from "@/components/ui/form";
import { EntryCard } from "../accounts/entry-card";
import { startSession } from "../accounts/start-session";
import { useLinkToken } from "../accounts/use-link-token";

export function SetupPage() {
  const token = useLinkToken();

  async function submit({ text }: Values) {
    const owner = { orgName: text("orgName"), name: text("name"), email: text("email"), password: text("password") };
    const { data } = await call("POST /auth/setup", { body: { ...owner, token: token ?? "" } });
    await startSession(owner.email, owner.password);
    enterOrg(data.id);
  }

  return (
    <EntryCard title="Set up Ambit" description="Create the first organization. You will be its owner.">
      {token === "" && (
        <Notice tone="warn">This page needs the whole link that the server printed when it started.</Notice>
      )}
      {token && (
        <Form onSubmit={submit} className="panel grid gap-4 p-5">
          <TextField name="orgName" label="Organization name" required autoFocus />
          <TextField name="name" label="Your name" autoComplete="name" required />
          <TextField name="email" label="Email" inputMode="email" autoComplete="username" required />
          <TextField
            name="password"
            label="Password"
            type="password"
            autoComplete="new-password"
            hint="At least 8 characters."
            required
          />
          <FormError />
          <Submit>Create organization</Submit>
        </Form>
      )}
    </EntryCard>
  );
}
