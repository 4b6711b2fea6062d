"use client";

import { useQuery } from "@tanstack/react-query";
import { call } from "@/components/api/client";
import { enterOrg } from "@/components/api/tenant";
import { Form, FormError, Submit, TextField, type Values } from "@/components/ui/form";
import { Pending } from "@/components/ui/page";
import { EntryCard } from "../accounts/entry-card";
import { ProviderButtons } from "../accounts/provider-buttons";
import { startSession } from "../accounts/start-session";
import { useLinkToken } from "../accounts/use-link-token";
import { useSignInOptions } from "../accounts/use-sign-in-options";

export function InvitationPage() {
  const linkToken = useLinkToken();
  const token = linkToken ?? "";
  const incomplete = linkToken === "" ? new Error("This link is incomplete. Ask for it again.") : null;
  const { data, error } = useQuery({
    queryKey: ["invitation", token],
    queryFn: () => call("POST /auth/preview-invitation", { body: { token } }),
    enabled: token !== "",
    staleTime: "static",
  });
  const options = useSignInOptions(data?.data.orgId, data !== undefined);
  if (!data || !options) {
    return (
      <EntryCard title="Invitation" description="Join an organization on Ambit.">
        <Pending error={incomplete ?? error} />
      </EntryCard>
    );
  }

  const { email, orgName, roles, hasAccount } = data.data;
  async function submit(values: Values) {
    const password = values.text("password");
    const joined = await call("POST /auth/accept-invitation", {
      body: { token, password, name: values.optional("name") ?? undefined },
    });
    await startSession(email, password);
    enterOrg(joined.data.orgId);
  }

  return (
    <EntryCard title={`Join ${orgName}`} description={`You are invited as ${roles.join(", ")}.`}>
      <ProviderButtons options={options} next="/console" />
      {!options.allowPasswords && <p className="text-xs text-muted">Sign in there as {email}.</p>}
      {options.allowPasswords && (
        <Form onSubmit={submit} className="panel grid gap-4 p-5">
          <TextField name="email" label="Email" autoComplete="username" value={email} readOnly />
          {!hasAccount && <TextField name="name" label="Your name" autoComplete="name" required autoFocus />}
          <TextField
            name="password"
            label="Password"
            type="password"
            autoComplete={hasAccount ? "current-password" : "new-password"}
            hint={hasAccount ? "You already have an account here. Enter its password." : "At least 8 characters."}
            required
          />
          <FormError />
          <Submit>Join</Submit>
        </Form>
      )}
    </EntryCard>
  );
}
