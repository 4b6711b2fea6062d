"use client";

import { Form, FormError, Submit, TextField, type Values } from "../ui/form";
import { useUrlState } from "../ui/use-url-state";
import { EntryCard } from "./entry-card";
import { startSession } from "./start-session";

export function SignInPage() {
  const [next] = useUrlState("next");

  async function submit(values: Values) {
    await startSession(values.text("email"), values.text("password"));
    location.assign(next.startsWith("/console") ? next : "/console");
  }

  return (
    <EntryCard title="Sign in" description="Manage who and what may use your agents.">
      <Form onSubmit={submit} className="panel grid gap-4 p-5">
        <TextField name="email" label="Email" inputMode="email" autoComplete="username" required autoFocus />
        <TextField name="password" label="Password" type="password" autoComplete="current-password" required />
        <FormError />
        <Submit>Sign in</Submit>
      </Form>
      <div className="grid gap-1 text-xs text-muted">
        <p>New server? Open the set-up link that it printed when it started.</p>
        <p>
          Lost your password? Whoever runs it can use <code className="whitespace-nowrap">ambit reset-password</code>.
        </p>
      </div>
    </EntryCard>
  );
}
