import { z } from "zod";
import { GITHUB_URL, octokitFor, type GitHub } from "@/lib/features/shared/github-client";
import type { OrgChange } from "@/lib/guard/org";
import { HttpUrl, Line, Time } from "@/lib/http/fields";
import { ApiError, invalid } from "@/lib/platform/api-error";
import type { Integration, Provider } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import type { Secrets } from "@/lib/platform/secrets";

export const PROVIDERS = {
  github: { name: "GitHub", url: GITHUB_URL },
  linear: { name: "Linear", url: "https://api.linear.app/graphql" },
};

export const ProviderName = z.enum(["github", "linear"]);

export const IntegrationInput = z.strictObject({
  url: HttpUrl.refine((url) => !/[?#]/.test(url), "must have no query or fragment")
    .optional()
    .describe("For GitHub Enterprise Server, such as https://github.example.com/api/v3"),
  token: Line(4096)
    .regex(/^[ -~]+$/, "must be ASCII text")
    .optional()
    .describe("Stored encrypted, as the next is, and never returned. Left out, it stays"),
  webhookSecret: Line(512)
    .min(16, "must have at least 16 characters")
    .nullish()
    .describe("Without one, every webhook is refused"),
});

export const IntegrationView = z.object({
  provider: ProviderName,
  isConnected: z.boolean(),
  url: z.string(),
  webhookUrl: z.string().describe("To give to the provider"),
  hasWebhookSecret: z.boolean(),
  lastWebhookAt: Time.nullable(),
});

const contextOf = (orgId: string, provider: Provider, what: string) => `integration:${orgId}:${provider}:${what}`;

export function webhookSecretOf(
  secrets: Secrets,
  { orgId, provider, sealedWebhookSecret }: Integration,
): string | undefined {
  return sealedWebhookSecret === null
    ? undefined
    : secrets.open(sealedWebhookSecret, contextOf(orgId, provider, "webhook"));
}

export async function integrationView(
  { config }: Platform,
  org: { id: string; db: OrgReader },
  provider: Provider,
): Promise<z.input<typeof IntegrationView>> {
  const found = await org.db.integration.findFirst({ where: { provider } });
  return {
    provider,
    isConnected: found !== null,
    url: found?.url ?? PROVIDERS[provider].url,
    webhookUrl: `${config.url}/providers/${provider}/webhooks?org=${org.id}`,
    hasWebhookSecret: Boolean(found?.sealedWebhookSecret),
    lastWebhookAt: found?.lastWebhookAt ?? null,
  };
}

export async function connect(
  org: OrgChange,
  secrets: Secrets,
  provider: Provider,
  body: z.output<typeof IntegrationInput>,
): Promise<void> {
  const before = await org.db.integration.findFirst({ where: { provider } });
  const { url = before?.url ?? PROVIDERS[provider].url, token, webhookSecret } = body;
  const seal = (text: string, what: string) => secrets.seal(text, contextOf(org.id, provider, what));
  // Otherwise whoever may edit it could have its token sent to an address of their own.
  const sealedToken =
    token === undefined ? (url === before?.url ? before.sealedToken : undefined) : seal(token, "token");
  if (sealedToken === undefined)
    throw invalid("token", before ? "must be given again when the URL changes" : "is required");
  const sealedWebhookSecret =
    webhookSecret === undefined
      ? (before?.sealedWebhookSecret ?? null)
      : webhookSecret && seal(webhookSecret, "webhook");
  const [key, data] = [
    { orgId: org.id, provider },
    { url, sealedToken, sealedWebhookSecret },
  ];
  await org.db.integration.upsert({ where: { orgId_provider: key }, create: { ...key, ...data }, update: data });
  await org.audit("integration.updated", provider, { url });
}

/** Where a provider is, and the token for it, which no agent ever sees. */
export async function accountOf(
  { secrets }: Platform,
  db: OrgReader,
  provider: Provider,
): Promise<{ url: string; token: string }> {
  const found = await db.integration.findFirst({ where: { provider } });
  if (found)
    return { url: found.url, token: secrets.open(found.sealedToken, contextOf(found.orgId, provider, "token")) };
  const advice = `Connect it under Integrations in the console, or with PUT /v1/integrations/${provider}.`;
  throw new ApiError("conflict", `${PROVIDERS[provider].name} is not connected. ${advice}`);
}

export async function gitHubOf(platform: Platform, db: OrgReader): Promise<GitHub> {
  const { url, token } = await accountOf(platform, db, "github");
  return octokitFor(platform, url, token);
}
