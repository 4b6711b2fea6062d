import { signIn } from "next-auth/react";

const SERVER_FAILED = "Signing in failed on the server. Its log has the cause.";

const REFUSALS: Partial<Record<string, string>> = {
  unauthorized: "The email or the password is wrong.",
  forbidden: "Your organization takes no passwords. Use its single sign-on link, which an owner can give you.",
  no_organization:
    "This account belongs to no organization any more. Ask an owner for an invitation. If the server has none left, restart it, and it prints a set-up link.",
  rate_limited: "Too many failed attempts. Try again in a few minutes.",
};

export async function startSession(email: string, password: string): Promise<void> {
  // next-auth reads errors out of the URL that it would redirect to, which by default is this page with its old ones.
  const { error, code = "" } = await signIn("credentials", {
    email,
    password,
    redirect: false,
    redirectTo: "/console",
  });
  if (error) throw new Error(REFUSALS[code] ?? SERVER_FAILED);
}

/**
 * Leaves for an identity provider. next-auth's own `signIn` does not find one that exists only on its own paths, and the
 * content security policy forbids a form that redirects away.
 */
export async function startProviderSession(provider: string, next: string): Promise<void> {
  const { csrfToken } = (await (await fetch("/api/auth/csrf")).json()) as { csrfToken: string };
  // The session will reach this provider's org only, whichever one the browser remembers.
  const org = provider.replace(/^sso-/, "");
  const landing = new URL(next, location.origin);
  if (!landing.searchParams.has("org")) landing.searchParams.set("org", org);
  const response = await fetch(`/api/auth/signin/${provider}`, {
    method: "POST",
    headers: { "X-Auth-Return-Redirect": "1" },
    body: new URLSearchParams({ csrfToken, callbackUrl: landing.pathname + landing.search }),
  });
  if (!response.ok) throw new Error(SERVER_FAILED);
  const url = new URL(((await response.json()) as { url: string }).url, location.origin);
  // A failure leads back to the sign-in page, which needs the org to offer its provider again.
  if (url.origin === location.origin && url.searchParams.has("error")) url.searchParams.set("org", org);
  location.assign(url);
}
