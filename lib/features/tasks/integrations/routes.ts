import { z } from "zod";
import { keepGuardrails } from "@/lib/features/agents/guardrails/keep";
import { needs } from "@/lib/http/access";
import { dataOf, Uuid } from "@/lib/http/fields";
import { changeRoute, publicRoute, route } from "@/lib/http/route";
import { testGitHub } from "../github/test-connection";
import { testLinear } from "../linear/client";
import { GITHUB_ADDRESS } from "./github-guardrail";
import {
  connect,
  IntegrationInput,
  IntegrationView,
  integrationView,
  ProviderName,
  PROVIDERS,
  TestResult,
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
    summary: "Forget a provider's credential and webhook secret. Its tasks stay",
    access,
    params,
    async handle({ org, params }) {
      await keepGuardrails(org, GITHUB_ADDRESS, () => org.db.integration.deleteMany({ where: params }));
      await org.audit("integration.deleted", params.provider);
    },
  }),
  route({
    id: "POST /v1/integrations/:provider/test",
    summary: "Try the connection. It is a 502 that lists the problems if tasks could not be submitted or shipped",
    access,
    params,
    response: dataOf(TestResult),
    handle: async ({ org, platform, params }) => ({
      data: await (params.provider === "linear" ? testLinear(platform, org.db) : testGitHub(platform, org)),
    }),
  }),
  ...ProviderName.options.map((provider) =>
    publicRoute({
      id: `POST /providers/${provider}/webhooks`,
      summary: `Take a webhook from ${PROVIDERS[provider].name}, whose signature is its credential`,
      query: z.object({ org: Uuid }),
      // Linear takes anything but 200 for a failure, sends it again, and in the end turns the webhook off.
      ...(provider === "github" && { status: 202 as const }),
      response: Receipt,
      handle: ({ platform, request, query }) => receive(platform, request, provider, query.org),
    }),
  ),
];
