import { z } from "zod";
import { verifyAccessToken } from "@/lib/guard/credentials/access-token";
import { bearerToken } from "@/lib/guard/credentials/presented";
import { signedIn } from "@/lib/http/access";
import { publicRoute, writeRoute } from "@/lib/http/route";
import { invalid, unauthorized } from "@/lib/platform/api-error";
import { changePassword } from "./password";
import { Credentials, NewPassword, Password, Token, Tokens } from "./schemas";
import { signIn, signOut } from "./sign-in";
import { throttled } from "./throttle";
import { findByRefreshToken, issueTokens, refresh } from "./tokens";

const login = publicRoute({
  id: "POST /auth/login",
  summary: "Exchange an email and a password for tokens",
  body: Credentials,
  response: Tokens,
  handle: async ({ platform, body, request }) =>
    issueTokens(platform, await signIn(platform, body, request.clientAddress())),
});

const refreshTokens = publicRoute({
  id: "POST /auth/refresh",
  summary: "Exchange a refresh token, once, for new tokens",
  body: z.object({ refresh_token: Token }),
  response: Tokens,
  handle: ({ platform, body, request }) =>
    throttled(platform, { address: request.clientAddress() }, () => refresh(platform, body.refresh_token)),
});

const logout = publicRoute({
  id: "POST /auth/logout",
  summary: "End the sign-in of a refresh token, or else of the bearer access token",
  body: z.object({ refresh_token: Token.optional() }),
  handle: ({ platform, body, request }) =>
    throttled(platform, { address: request.clientAddress() }, async () => {
      if (body.refresh_token !== undefined) {
        const found = await findByRefreshToken(platform, body.refresh_token);
        if (!found) throw unauthorized("This refresh token is invalid, or its sign-in has already ended.");
        return signOut(platform, found.id);
      }
      const accessToken = bearerToken(request);
      if (!accessToken) throw invalid("refresh_token", "is required, unless the access token is sent as the bearer");
      return signOut(platform, (await verifyAccessToken(platform, accessToken)).signInId);
    }),
});

const password = writeRoute({
  id: "POST /v1/me/password",
  summary: "Change your password and end your other sign-ins",
  access: signedIn,
  body: z.strictObject({ currentPassword: Password, newPassword: NewPassword }),
  handle: ({ platform, org, body }) => changePassword(platform, org.caller, body),
});

export const accountRoutes = [login, refreshTokens, logout, password];
