import { anyCredential } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { route } from "@/lib/http/route";
import { authorizeRequest, AuthorizeRequest, AuthorizeResponse } from "./authorize";
import { describeCaller, Me } from "./me";

const me = route({
  id: "GET /v1/me",
  summary: "Describe the caller and the layers of its authority",
  access: anyCredential,
  response: dataOf(Me),
  handle: async ({ platform, org }) => ({ data: await describeCaller(platform, org) }),
});

const authorize = route({
  id: "POST /v1/authorize",
  summary: "Ask whether the caller holds a scope, or may call a route",
  access: { description: "any credential", takesAgentTokens: true },
  body: AuthorizeRequest,
  response: dataOf(AuthorizeResponse),
  handle: async (input) => ({ data: await authorizeRequest(input.org, input, input.body) }),
});

export const identityRoutes = [me, authorize];
