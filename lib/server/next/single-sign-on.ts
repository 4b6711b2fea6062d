import { customFetch, type NextAuthConfig } from "next-auth";
import type { OIDCConfig } from "next-auth/providers";
import type { ConsoleSignIn } from "@/lib/features/org/accounts/console-sign-in";

/** next-auth's provider and callbacks for the org that one request's path names, if it names one. */
export async function singleSignOn(host: ConsoleSignIn, pathname: string) {
  const [, orgId] = /\/(?:signin|callback)\/sso-([\da-f-]+)$/.exec(pathname) ?? [];
  const found = orgId === undefined ? undefined : await host.ssoProvider(orgId);
  if (orgId === undefined || !found) return undefined;
  const { id, label, issuer, clientId, clientSecret, scopes } = found;

  const provider: OIDCConfig<Record<string, unknown>> = {
    type: "oidc",
    id,
    name: label,
    issuer,
    clientId,
    clientSecret,
    authorization: { params: { scope: scopes } },
    checks: ["pkce", "state", "nonce"],
    profile: ({ sub }) => ({ id: String(sub) }),
    async [customFetch](url, init) {
      const request = new Request(url, init);
      const body = request.method === "GET" ? undefined : await request.text();
      const { status, type, text } = await host.ssoFetch({
        url: request.url,
        method: request.method,
        headers: [...request.headers],
        body,
      });
      return new Response(text, { status, headers: { "content-type": type } });
    },
  };

  let signInId: string | undefined;
  const callbacks: NextAuthConfig["callbacks"] = {
    async signIn({ account, profile }) {
      const result = await host.ssoSignIn({
        orgId,
        issuer,
        claims: { ...profile },
        accessToken: account?.access_token ?? "",
      });
      if ("refused" in result) return `/console/sign-in?org=${orgId}&refused=${result.refused}`;
      signInId = result.id;
      return true;
    },
    jwt: () => (signInId === undefined ? null : { sub: signInId }),
  };
  return { provider, callbacks };
}
