import { z } from "zod";
import { keepGuardrails } from "@/lib/features/agents/guardrails/keep";
import { needs } from "@/lib/http/access";
import { dataOf, Uuid } from "@/lib/http/fields";
import { changeRoute, publicRoute, route } from "@/lib/http/route";
import { linearOf } from "../linear/client";
import { GITHUB_ADDRESS } from "./github-guardrail";
import {
  connect,
  gitHubOf,
  IntegrationInput,
  IntegrationView,
  integrationView,
  ProviderName,
  PROVIDERS,
} from "./integrations";
import { Receipt, receive } from "./webhooks";

const access = needs("admin:config");
const params = z.object({ provider: ProviderName }).describe("Provider");

export const integrationRoutes = [
  route({
    id: "GET /v1/integrations",
    summary: "Get how GitHub and Linear are connected",
    access,
    response: dataOf(z.array(IntegrationView)),
    handle: async ({ org, platform }) => ({
      data: await Promise.all(ProviderName.options.map((provider) => integrationView(platform, org, provider))),
    }),
  }),
  route({
    id: "GET /v1/integrations/:provider",
    summary: "Get how github or linear is connected",
    access,
    params,
    response: dataOf(IntegrationView),
    handle: async ({ org, platform, params }) => ({ data: await integrationView(platform, org, params.provider) }),
  }),
  changeRoute({
    id: "PUT /v1/integrations/:provider",
    summary: "Connect github or linear",
    access,
    params,
    body: IntegrationInput,
    response: dataOf(IntegrationView),
    check: ({ platform, body }) => platform.outbound.assertCallable("url", body.url),
    async handle({ org, platform, params: { provider }, body }) {
      await keepGuardrails(org, GITHUB_ADDRESS, () => connect(org, platform.secrets, provider, body));
      return { data: await integrationView(platform, org, provider) };
    },
  }),
  changeRoute({
    id: "DELETE /v1/integrations/:provider",
    summary: "Forget a provider's token and webhook secret. Its tasks stay",
    access,
    params,
    async handle({ org, params }) {
      await keepGuardrails(org, GITHUB_ADDRESS, () => org.db.integration.deleteMany({ where: params }));
      await org.audit("integration.deleted", params.provider);
    },
  }),
  route({
    id: "POST /v1/integrations/:provider/test",
    summary: "Ask the provider whose the token is",
    access,
    params,
    response: dataOf(z.object({ account: z.string() })),
    async handle({ org, platform, params }) {
      if (params.provider === "linear")
        return { data: { account: (await (await linearOf(platform, org.db)).viewer).name } };
      return { data: { account: (await (await gitHubOf(platform, org.db)).request("GET /user")).data.login } };
    },
  }),
  ...ProviderName.options.map((provider) =>
    publicRoute({
      id: `POST /providers/${provider}/webhooks`,
      summary: `Take a webhook from ${PROVIDERS[provider].name}, whose signature is its credential`,
      query: z.object({ org: Uuid }),
      status: 202,
      response: Receipt,
      handle: ({ platform, request, query }) => receive(platform, request, provider, query.org),
    }),
  ),
];
