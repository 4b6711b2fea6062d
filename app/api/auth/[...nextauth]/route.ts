import NextAuth, { CredentialsSignin } from "next-auth";
import Credentials from "next-auth/providers/credentials";
import { NextRequest } from "next/server";
import { forwardedAddress, readBody } from "@/lib/http/fetch-mount";
import { currentHost } from "@/lib/server/next/host";
import { singleSignOn } from "@/lib/server/next/single-sign-on";

const MAX_FORM_BYTES = 16 * 1024;

/** next-auth only seals the sign-in's id into a cookie. The guard reads the cookie and decides what it is worth. */
const { handlers } = NextAuth(async (request) => {
  const { consoleSignIn } = await currentHost();
  const { cookieName, secret, secure, maxAge } = consoleSignIn.session;
  const sso = await singleSignOn(consoleSignIn, request?.nextUrl.pathname ?? "");
  return {
    secret,
    trustHost: true,
    useSecureCookies: secure,
    session: { strategy: "jwt", maxAge },
    cookies: { sessionToken: { name: cookieName } },
    pages: { signIn: "/console/sign-in", error: "/console/sign-in" },
    ...(sso && { callbacks: sso.callbacks }),
    providers: [
      ...(sso ? [sso.provider] : []),
      Credentials({
        credentials: { email: {}, password: {} },
        async authorize(form, request) {
          const result = await consoleSignIn.signIn(form, forwardedAddress(request));
          if ("id" in result) return result;
          throw Object.assign(new CredentialsSignin(), { code: result.refused });
        },
      }),
    ],
    events: {
      async signOut(message) {
        if ("token" in message && message.token?.sub) await consoleSignIn.signOut(message.token.sub);
      },
    },
    logger: {
      error(error) {
        if (!(error instanceof CredentialsSignin)) console.warn(`next-auth: ${error.message}`);
      },
    },
  };
});

export const { GET } = handlers;

/** next-auth would read a body of any length. */
export async function POST(request: NextRequest): Promise<Response> {
  const body = await readBody(request, MAX_FORM_BYTES);
  if (!body) return Response.json({ message: `The form is over ${MAX_FORM_BYTES} bytes.` }, { status: 413 });
  return handlers.POST(
    new NextRequest(request.url, { method: "POST", headers: request.headers, body: Buffer.from(body) }),
  );
}
