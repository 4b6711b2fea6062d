import { timingSafeEqual } from "node:crypto";
import { z } from "zod";
import { bearerToken } from "@/lib/guard/credentials/presented";
import { ApiReply } from "@/lib/http/exchange";
import { publicRoute } from "@/lib/http/route";
import { ApiError, unauthorized } from "@/lib/platform/api-error";
import { sha256 } from "@/lib/platform/secrets";

/** Compares digests, so that not even the length shows in the time taken. */
const isSame = (one: string, other: string) => timingSafeEqual(Buffer.from(sha256(one)), Buffer.from(sha256(other)));

const metrics = (jobNames: readonly string[]) =>
  publicRoute({
    id: "GET /v1/server/metrics",
    summary: "Get this replica's metrics, in Prometheus's text format",
    // The metrics cover every org, so they need a token that belongs to none.
    ownToken: "the token in AMBIT_METRICS_TOKEN",
    response: z.string().describe("Prometheus's text format"),
    async handle({ platform, request }) {
      const { metricsToken } = platform.config;
      if (metricsToken === undefined)
        throw new ApiError("not_found", "Metrics are off. Start the server with AMBIT_METRICS_TOKEN to turn them on.");
      if (!isSame(bearerToken(request) ?? "", metricsToken))
        throw unauthorized("Send the value of AMBIT_METRICS_TOKEN as `Authorization: Bearer <token>`.");
      const { scrape } = await import("./scrape");
      const { type, text } = await scrape(platform, jobNames);
      return new ApiReply(200, { "cache-control": "no-store", "content-type": type }, text);
    },
  });

/** Every kind of job gets a series, also while none of them is due. */
export const prometheusRoutes = (jobs: readonly { name: string }[]) => [metrics(jobs.map(({ name }) => name))];
