"use client";

import { Form, FormError, Submit, TextField, type Values } from "@/components/ui/form";
import { Pending } from "@/components/ui/page";
import { useUrlState } from "@/components/ui/use-url-state";
import { isUuid } from "@/lib/scopes/grammar";
import { EntryCard } from "./entry-card";
import { ProviderButtons } from "./provider-buttons";
import { SignInFailure } from "./sign-in-failure";
import { startSession } from "./start-session";
import { useSignInOptions } from "./use-sign-in-options";

export function SignInPage() {
  const [next] = useUrlState("next");
  const [linked] = useUrlState("org");
  const org = isUuid(linked) ? linked : undefined;
  const options = useSignInOptions(org);
  const landing = next.startsWith("/console") ? next : `/console${org ? `?org=${org}` : ""}`;

  async function submit(values: Values) {
    await startSession(values.text("email"), values.text("password"));
    location.assign(landing);
  }

  return (
    <EntryCard title="Sign in" description="Manage who and what may use your agents.">
      <SignInFailure />
      {options ? <ProviderButtons options={options} next={landing} /> : <Pending />}
      {options?.allowPasswords && (
        <>
          <Form onSubmit={submit} className="panel grid gap-4 p-5">
            <TextField name="email" label="Email" inputMode="email" autoComplete="username" required autoFocus />
            <TextField name="password" label="Password" type="password" autoComplete="current-password" required />
            <FormError />
            <Submit>Sign in</Submit>
          </Form>
          <div className="grid gap-1 text-xs text-muted">
            <p>New server? Open the set-up link that it printed when it started.</p>
            <p>
              Lost your password? Whoever runs it can use{" "}
              <code className="whitespace-nowrap">ambit reset-password</code>.
            </p>
          </div>
        </>
      )}
    </EntryCard>
  );
}
