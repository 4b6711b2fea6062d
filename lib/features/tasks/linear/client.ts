import type { LinearSdk } from "@linear/sdk";
import { z } from "zod";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { OrgReader } from "@/lib/platform/org-data";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import { accountOf } from "../integrations/integrations";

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

/** Linear reports its rate limit as a GraphQL error, and gives the reset in milliseconds. */
function refusal(
  { status, headers }: Response,
  [error]: z.output<typeof Answer>["errors"] = [],
  now: number,
): ApiError {
  const {
    code,
    userError,
    userPresentableMessage: said = error?.message ?? `HTTP ${status}`,
  } = error?.extensions ?? {};
  if (code === "RATELIMITED" || status === 429) {
    const wait = Math.ceil((Number(headers.get("x-ratelimit-requests-reset")) - now) / SECOND);
    return new ApiError("unavailable", "Linear's rate limit is used up.", { retryAfterSeconds: wait > 0 ? wait : 60 });
  }
  const isCallers = userError === true && code !== "AUTHENTICATION_ERROR" && status !== 401;
  return new ApiError(isCallers ? "validation_error" : "bad_gateway", `Linear refused: ${said.slice(0, 300)}`, {
    sourceStatus: status,
  });
}

/** Linear's SDK, with its requests sent through `outbound`. It is loaded on first use, since it is large. */
export async function linearOf(platform: Platform, db: OrgReader): Promise<LinearSdk> {
  const { url, token } = await accountOf(platform, db, "linear");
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
    if (!response.ok || errors?.length || !data) throw refusal(response, errors, platform.clock());
    return data as Data;
  });
}
