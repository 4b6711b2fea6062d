import { z } from "zod";
import { invalid } from "@/lib/platform/api-error";
import type { SsoConnection } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import { errorMessage } from "@/lib/platform/startup-error";
import { isUuid } from "@/lib/scopes/grammar";
import { claimAt, type Claims } from "./groups";

const WebUrl = z.url({ protocol: /^https?$/ });
const Discovery = z.object({
  issuer: z.string(),
  authorization_endpoint: WebUrl,
  token_endpoint: WebUrl,
  userinfo_endpoint: WebUrl,
});

export const secretContext = (orgId: string) => `sso:${orgId}`;
export const providerId = (orgId: string) => `sso-${orgId}`;

/** What next-auth needs to run an org's sign-in, if it has one. */
export async function providerOf(platform: Platform, orgId: string) {
  const connection = isUuid(orgId)
    ? await orgData(platform, orgId).ssoConnection.findUnique({ where: { orgId } })
    : null;
  if (!connection) return undefined;
  const { label, issuer, clientId, scopes, sealedSecret } = connection;
  return {
    id: providerId(orgId),
    label,
    issuer,
    clientId,
    scopes,
    clientSecret: platform.secrets.open(sealedSecret, secretContext(connection.orgId)),
  };
}

export interface ProviderRequest {
  readonly url: string;
  readonly method?: string | undefined;
  readonly headers?: [string, string][];
  readonly body?: string | undefined;
}

/** Every request to a provider comes through here, next-auth's too, and so under the rules for outbound calls. */
export async function askProvider({ outbound }: Platform, { url, ...init }: ProviderRequest) {
  await outbound.assertCallable("issuer", url);
  const response = await outbound.fetch(url, init);
  return { status: response.status, type: response.headers.get("content-type") ?? "", text: await response.text() };
}

async function getJson(platform: Platform, request: ProviderRequest): Promise<unknown> {
  const { status, text } = await askProvider(platform, request);
  if (status !== 200) throw new OutboundError(`${request.url} answered HTTP ${status}`);
  return JSON.parse(text);
}

/** A 400 unless it describes a provider of this very name. */
export async function discover(platform: Platform, issuer: string): Promise<z.output<typeof Discovery>> {
  await platform.outbound.assertCallable("issuer", issuer);
  const url = `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
  const document = await getJson(platform, { url }).catch((error: unknown) => {
    throw invalid(
      "issuer",
      `has no OpenID configuration. ${error instanceof SyntaxError ? `${url} is not JSON` : errorMessage(error)}`,
    );
  });
  const { data } = Discovery.safeParse(document);
  if (!data) throw invalid("issuer", "must have an authorization, a token and a userinfo endpoint");
  if (data.issuer.replace(/\/$/, "") !== issuer.replace(/\/$/, ""))
    throw invalid("issuer", `calls itself ${data.issuer.slice(0, 200)}`);
  return data;
}

/**
 * Fetches the email or the groups from the userinfo endpoint if the ID token lacks them. An address counts as verified
 * only if the source that gave it says so.
 */
export async function completeClaims(
  platform: Platform,
  connection: SsoConnection,
  claims: Claims,
  accessToken: string,
): Promise<Claims> {
  const hasEmail = claims.email !== undefined && (claims.email_verified ?? claims.xms_edov) !== undefined;
  if (hasEmail && claimAt(claims, connection.groupsClaim) !== undefined) return claims;
  const { userinfo_endpoint: url } = await discover(platform, connection.issuer);
  const info = (await getJson(platform, {
    url,
    headers: [["authorization", `Bearer ${accessToken}`]],
  })) as Claims | null;
  if (info?.sub !== claims.sub || !info) throw new OutboundError("The provider's userinfo is about somebody else");
  const { email, email_verified, xms_edov } = hasEmail ? claims : info;
  return { ...info, ...claims, email, email_verified, xms_edov };
}
