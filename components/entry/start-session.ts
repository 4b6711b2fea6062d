import { signIn } from "next-auth/react";

const REFUSALS: Partial<Record<string, string>> = {
  unauthorized: "The email or the password is wrong.",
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
  if (error) throw new Error(REFUSALS[code] ?? "Signing in failed on the server. Its log has the cause.");
}
