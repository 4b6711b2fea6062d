import { z } from "zod";
import { needs } from "@/lib/http/access";
import { dataOf, Uuid } from "@/lib/http/fields";
import { changeRoute, publicRoute, route } from "@/lib/http/route";
import { discover } from "./provider";
import { SignInOptions, SsoSettings, SsoView } from "./schemas";
import { removeSso, saveSso, signInOptions, ssoView } from "./settings";

const access = needs("admin:config");

export const ssoRoutes = [
  route({
    id: "GET /v1/org/sso",
    summary: "Get the organization's OpenID Connect provider, if it has one",
    access,
    response: dataOf(SsoView),
    handle: async ({ org, platform }) => ({ data: await ssoView(platform, org) }),
  }),
  changeRoute({
    id: "PUT /v1/org/sso",
    summary: "Set it. Only an owner may, since the provider can vouch for anybody",
    access,
    body: SsoSettings,
    response: dataOf(SsoView),
    check: ({ platform, body }) => discover(platform, body.issuer),
    async handle({ org, platform, body, checked: { issuer } }) {
      await saveSso(org, platform, { ...body, issuer });
      return { data: await ssoView(platform, org) };
    },
  }),
  changeRoute({
    id: "DELETE /v1/org/sso",
    summary: "Remove it, and end the sign-ins that came through it",
    access,
    handle: ({ org }) => removeSso(org),
  }),
  publicRoute({
    id: "GET /auth/sign-in-options",
    summary: "List the ways to sign in, to the server or to one organization",
    query: z.object({ org: Uuid.optional() }),
    response: dataOf(SignInOptions),
    handle: async ({ platform, query }) => ({ data: await signInOptions(platform, query.org) }),
  }),
];
