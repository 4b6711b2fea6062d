import { z } from "zod";
import { GITHUB_URL } from "@/lib/features/shared/github-client";
import type { OrgChange } from "@/lib/guard/org";
import { HttpUrl, Line, Text, Time } from "@/lib/http/fields";
import { ApiError, invalid } from "@/lib/platform/api-error";
import type { Integration, Provider } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import type { Secrets } from "@/lib/platform/secrets";
import { normalizeKey, type App } from "../github/app";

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
    .describe("Stored encrypted, as the key and the secret are, and never returned. Left out, it stays"),
  appId: Line(64)
    .regex(/^[\w.]+$/, "must be the App ID or the Client ID from the app's settings")
    .optional()
    .describe("Of a GitHub App, which takes the place of a token"),
  privateKey: Text(16_384).optional().describe("The text of the app's .pem file. Left out, it stays"),
  webhookSecret: Line(512)
    .min(16, "must have at least 16 characters")
    .nullish()
    .describe("Without one, every webhook is refused"),
});

export const IntegrationView = z.object({
  provider: ProviderName,
  isConnected: z.boolean(),
  url: z.string(),
  appId: z.string().nullable().describe("Null unless it is connected as a GitHub App"),
  webhookUrl: z.string().describe("To give to the provider"),
  hasWebhookSecret: z.boolean(),
  lastWebhookAt: Time.nullable(),
});

export const TestResult = z.object({
  account: z.string().describe("Whom the provider takes Ambit for"),
  warnings: z.array(z.string()).describe("What will not work, or could not be tried"),
});
export type TestResult = z.output<typeof TestResult>;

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
    appId: found?.appId ?? null,
    webhookUrl: `${config.url}/providers/${provider}/webhooks?org=${org.id}`,
    hasWebhookSecret: Boolean(found?.sealedWebhookSecret),
    lastWebhookAt: found?.lastWebhookAt ?? null,
  };
}

type Input = z.output<typeof IntegrationInput>;

/** The columns that say how Ambit signs in. An app's private key takes the place of the token. */
function credentialAfter(
  before: Integration | null,
  url: string,
  { token, appId, privateKey }: Input,
  seal: (text: string, what: string) => string,
): Pick<Integration, "appId" | "sealedToken"> {
  if (token !== undefined) {
    if (appId !== undefined || privateKey !== undefined) throw invalid("token", "cannot be given along with an app");
    return { appId: null, sealedToken: seal(token, "token") };
  }
  if (privateKey !== undefined) {
    const [id, key] = [appId ?? before?.appId, normalizeKey(privateKey)];
    if (!id) throw invalid("appId", "is required with a private key");
    if (!key) throw invalid("privateKey", "must be the whole text of the app's .pem file, an RSA private key");
    return { appId: id, sealedToken: seal(key, "private-key") };
  }
  if (appId !== undefined && appId !== before?.appId) throw invalid("privateKey", "is required with a new appId");
  if (!before) throw invalid("token", "is required");
  // Otherwise whoever may edit it could have its credential sent to an address of their own.
  if (url !== before.url)
    throw invalid(before.appId === null ? "token" : "privateKey", "must be given again when the URL changes");
  return { appId: before.appId, sealedToken: before.sealedToken };
}

export async function connect(org: OrgChange, secrets: Secrets, provider: Provider, body: Input): Promise<void> {
  if (provider !== "github" && (body.appId ?? body.privateKey) !== undefined)
    throw invalid(body.appId === undefined ? "privateKey" : "appId", "is only for GitHub");
  const before = await org.db.integration.findFirst({ where: { provider } });
  const { url = before?.url ?? PROVIDERS[provider].url, webhookSecret } = body;
  const seal = (text: string, what: string) => secrets.seal(text, contextOf(org.id, provider, what));
  const credential = credentialAfter(before, url, body, seal);
  const sealedWebhookSecret =
    webhookSecret === undefined
      ? (before?.sealedWebhookSecret ?? null)
      : webhookSecret && seal(webhookSecret, "webhook");
  const key = { orgId: org.id, provider };
  const data = { url, ...credential, sealedWebhookSecret };
  await org.db.integration.upsert({ where: { orgId_provider: key }, create: { ...key, ...data }, update: data });
  await org.audit("integration.updated", provider, { url, appId: credential.appId });
}

/** Where a provider is, and the credential for it, which no agent ever sees. */
export type Account = { readonly url: string; readonly token: string } | App;

export function openAccount(secrets: Secrets, { orgId, provider, url, appId, sealedToken }: Integration): Account {
  const open = (what: string) => secrets.open(sealedToken, contextOf(orgId, provider, what));
  return appId === null ? { url, token: open("token") } : { url, appId, privateKey: open("private-key") };
}

export async function accountOf({ secrets }: Platform, db: OrgReader, provider: Provider): Promise<Account> {
  const found = await db.integration.findFirst({ where: { provider } });
  if (found) return openAccount(secrets, found);
  const advice = `Connect it under Integrations in the console, or with PUT /v1/integrations/${provider}.`;
  throw new ApiError("conflict", `${PROVIDERS[provider].name} is not connected. ${advice}`);
}

/** Who the logs name for what Ambit hears from a provider. */
export const providerActor = (id: Provider) => ({ type: "server" as const, id, name: PROVIDERS[id].name });
