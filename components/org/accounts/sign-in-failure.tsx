import { Notice } from "@/components/ui/badge";
import { useUrlState } from "@/components/ui/use-url-state";
import type { SsoRefusal } from "@/lib/features/org/sso/sign-in";

const PROVIDER_FAILED =
  "Signing in through your identity provider did not finish. Try again, and if it goes on, ask an owner to check the single sign-on settings.";

const ORG_DELETED =
  "The organization was deleted. If you have no other, you can sign in again only after accepting an invitation.";

const REFUSALS = new Map<string, string>(
  Object.entries({
    unverified_email: "Your identity provider has not verified your email address. Verify it there, and try again.",
    no_access: "None of your groups has access to this organization. Ask one of its owners for an invitation.",
    already_linked:
      "The member with your email address is linked to another account at this provider. Use that one, or ask an owner.",
    operator:
      "Your account runs this server, so a provider that somebody else chose cannot vouch for it. Use your password.",
    provider_failed: PROVIDER_FAILED,
  } satisfies Record<SsoRefusal, string>),
);

/** By next-auth's names. */
const ERRORS = new Map([
  ["AccessDenied", "You were not let in. Ask an owner of the organization for access."],
  ["OAuthCallbackError", "Your identity provider did not sign you in: you cancelled, or it refused."],
  ["MissingCSRF", "This page was out of date, or cookies are blocked. Try again."],
  ["CredentialsSignin", "The email or the password is wrong."],
]);

/** Why the browser was sent back here. Anybody can write a link, so nothing from the URL is shown. */
export function SignInFailure() {
  const [refused] = useUrlState("refused");
  const [error] = useUrlState("error");
  const [deleted] = useUrlState("deleted");
  if (deleted) return <Notice>{ORG_DELETED}</Notice>;
  if (!refused && !error) return null;
  return <Notice tone="bad">{REFUSALS.get(refused) ?? ERRORS.get(error) ?? PROVIDER_FAILED}</Notice>;
}
