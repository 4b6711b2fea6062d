import { useQueryClient } from "@tanstack/react-query";
import { AlertDialog } from "radix-ui";
import { useEffect } from "react";
import { enterOrg } from "@/components/api/tenant";
import { startSession } from "@/components/org/accounts/start-session";
import { useSignInOptions } from "@/components/org/accounts/use-sign-in-options";
import { useSession } from "@/components/shared/session";
import { Form, FormError, Submit, TextField, type Values } from "@/components/ui/form";
import { askToLeave, PAGE } from "@/components/ui/unsaved";

/** Hides the page of somebody whose sign-in has ended, and keeps it as it was, with their input. */
export function SignInAgain() {
  const client = useQueryClient();
  const { identity, org } = useSession().me;
  const options = useSignInOptions(org.id);
  const email = identity.email ?? "";

  // Whatever was asked for meanwhile has been refused.
  useEffect(() => () => void client.invalidateQueries(), [client]);

  async function submit({ text }: Values) {
    await startSession(email, text("password"));
    await client.refetchQueries({ queryKey: ["me"] });
  }

  return (
    <AlertDialog.Root open>
      <AlertDialog.Portal>
        <AlertDialog.Overlay className="fixed inset-0 z-50 bg-canvas" />
        <AlertDialog.Content
          onOpenAutoFocus={(event) => {
            event.preventDefault();
            if (event.target instanceof HTMLElement) event.target.focus();
          }}
          className="panel fixed top-[12vh] left-1/2 z-50 grid w-[calc(100vw-2rem)] max-w-sm -translate-x-1/2 grid-cols-1 gap-4 p-5 outline-none"
        >
          <div>
            <AlertDialog.Title className="text-base font-semibold">Your sign-in has ended</AlertDialog.Title>
            <AlertDialog.Description className="text-muted">
              Sign in again to go on where you were. What you typed is kept.
            </AlertDialog.Description>
          </div>
          {options?.allowPasswords && (
            <Form scratch onSubmit={submit}>
              <TextField name="email" label="Email" autoComplete="username" value={email} readOnly />
              <TextField
                name="password"
                label="Password"
                type="password"
                autoComplete="current-password"
                required
                autoFocus
              />
              <FormError />
              <Submit>Sign in</Submit>
            </Form>
          )}
          {/* An identity provider takes over the tab. This one finds the new sign-in when it is shown again. */}
          {options && options.providers.length > 0 && (
            <a href={`/console/sign-in?org=${org.id}`} target="_blank" className="link text-accent">
              Use single sign-on in a new tab, then come back
            </a>
          )}
          <button
            className="link justify-self-start text-xs text-muted"
            onClick={() => askToLeave(PAGE, () => enterOrg("", "/console/sign-in"))}
          >
            Sign in as somebody else
          </button>
        </AlertDialog.Content>
      </AlertDialog.Portal>
    </AlertDialog.Root>
  );
}
