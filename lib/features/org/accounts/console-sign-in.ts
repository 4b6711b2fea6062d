import { sessionCookieName } from "@/lib/guard/credentials/session-cookie";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";
import { isStorable } from "@/lib/platform/storable";
import { askProvider, providerOf, type ProviderRequest } from "../sso/provider";
import { signInWithSso, type ProviderResult } from "../sso/sign-in";
import { Credentials } from "./schemas";
import { NoOrganization, SIGN_IN_LIFETIME, signIn, signOut } from "./sign-in";

export type ConsoleSignIn = ReturnType<typeof signInFromConsole>;

/** What next-auth needs. Only plain data crosses it, because Next.js runs on another thread. */
export function signInFromConsole(platform: Platform) {
  return {
    session: {
      cookieName: sessionCookieName(platform.config),
      secret: platform.secrets.cookieSecret,
      secure: platform.config.url.startsWith("https:"),
      maxAge: SIGN_IN_LIFETIME / SECOND,
    },

    async signIn(form: unknown, address: string): Promise<{ id: string } | { refused: string }> {
      const { data: credentials } = Credentials.safeParse(form);
      if (!credentials || !isStorable(credentials.email)) return { refused: "unauthorized" };
      try {
        return { id: (await signIn(platform, credentials, address)).id };
      } catch (error) {
        if (error instanceof NoOrganization) return { refused: "no_organization" };
        if (error instanceof ApiError) return { refused: error.code };
        throw error;
      }
    },

    signOut: (id: string) => signOut(platform, id),
    ssoProvider: (orgId: string) => providerOf(platform, orgId),
    ssoFetch: (request: ProviderRequest) => askProvider(platform, request),
    ssoSignIn: (proof: ProviderResult) => signInWithSso(platform, proof),
  };
}
