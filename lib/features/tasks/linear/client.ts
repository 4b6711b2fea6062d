import type { LinearSdk } from "@linear/sdk";
import { z } from "zod";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { OrgReader } from "@/lib/platform/org-data";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import { accountOf, type TestResult } from "../integrations/integrations";

const OAUTH_ADVICE = "An OAuth token of Linear's lasts a day, and Ambit does not renew it. Use a personal API key.";

const Answer = z
  .object({
    data: z.unknown().optional(),
    errors: z
      .array(
        z.object({
          message: z.string(),
          extensions: z
            .object({ code: z.string(), userError: z.boolean(), userPresentableMessage: z.string() })
            .partial()
            .optional(),
        }),
      )
      .optional(),
  })
  .catch({});

const isOAuth = (token: string) => /^(Bearer |lin_oauth_)/i.test(token);

/** Every reply has the resets of several limits, in milliseconds. The one to wait for is that which is used up. */
function secondsToWait(headers: Headers, now: number): number {
  const numberIn = (name: string) => Number(headers.get(`x-ratelimit-${name}`) ?? NaN);
  const limits = ["requests", "endpoint-requests", "complexity"]
    .map((limit) => ({ left: numberIn(`${limit}-remaining`), reset: numberIn(`${limit}-reset`) }))
    .filter(({ reset }) => reset > now);
  // A query can cost more than is left of the complexity, without that being zero.
  const usedUp = limits.filter(({ left }) => left <= 0);
  const resets = (usedUp.length > 0 ? usedUp : limits).map(({ reset }) => reset);
  return resets.length > 0 ? Math.ceil((Math.max(...resets) - now) / SECOND) : 60;
}

/** Linear reports its rate limit as a GraphQL error. */
function refusal(
  { status, headers }: Response,
  [error]: z.output<typeof Answer>["errors"] = [],
  now: number,
  token: string,
): ApiError {
  const {
    code,
    userError,
    userPresentableMessage: said = error?.message ?? `HTTP ${status}`,
  } = error?.extensions ?? {};
  if (code === "RATELIMITED" || status === 429)
    return new ApiError("unavailable", "Linear's rate limit is used up.", {
      retryAfterSeconds: secondsToWait(headers, now),
    });
  const isUnknownToken = code === "AUTHENTICATION_ERROR" || status === 401;
  // A key that may only read is the connection's fault, and not that of the agent which asked.
  const isCallers = userError === true && !isUnknownToken && code !== "FORBIDDEN" && status !== 403;
  const advice = isUnknownToken && isOAuth(token) ? ` ${OAUTH_ADVICE}` : "";
  const message = `Linear refused: ${said.slice(0, 300).replace(/\.?$/, ".")}${advice}`;
  return new ApiError(isCallers ? "validation_error" : "bad_gateway", message, { sourceStatus: status });
}

async function keyOf(platform: Platform, db: OrgReader): Promise<{ url: string; token: string }> {
  const account = await accountOf(platform, db, "linear");
  if ("token" in account) return account;
  throw new Error("Linear's connection has no token");
}

export async function testLinear(platform: Platform, db: OrgReader): Promise<TestResult> {
  const { name } = await (await linearOf(platform, db)).viewer;
  return { account: name, warnings: isOAuth((await keyOf(platform, db)).token) ? [OAUTH_ADVICE] : [] };
}

/** Linear's SDK, with its requests sent through `outbound`. It is loaded on first use, since it is large. */
export async function linearOf(platform: Platform, db: OrgReader): Promise<LinearSdk> {
  const { url, token } = await keyOf(platform, db);
  const sdk = await import("@linear/sdk");
  // A personal key is sent as it is, and an OAuth token as a bearer.
  const headers = {
    authorization: token.startsWith("lin_oauth_") ? `Bearer ${token}` : token,
    "content-type": "application/json",
  };
  return new sdk.LinearSdk(async <Data>(query: string, variables?: Record<string, unknown>) => {
    const response = await platform.outbound
      .fetch(url, { method: "POST", headers, body: JSON.stringify({ query, variables }) })
      .catch((error: unknown) => {
        throw error instanceof OutboundError ? new ApiError("bad_gateway", `${error.message}.`) : error;
      });
    const { data, errors } = Answer.parse(await response.json().catch(() => undefined));
    if (!response.ok || errors?.length || !data) throw refusal(response, errors, platform.clock(), token);
    return data as Data;
  });
}
