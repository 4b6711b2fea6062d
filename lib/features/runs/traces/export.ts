import { z } from "zod";
import type { TraceExport } from "@/lib/platform/generated/client";
import type { JobKind } from "@/lib/platform/jobs";
import { orgData } from "@/lib/platform/org-access";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import type { Secrets } from "@/lib/platform/secrets";
import { cutTo, toStorable } from "@/lib/platform/storable";
import { toOtlp } from "./otlp";
import { EXPORT_JOB } from "./record";
import { loadTree } from "./views";

/** The only statuses after which OTLP lets a client send the same data again. */
const RETRYABLE = [429, 502, 503, 504];

export const headersContext = (orgId: string) => `trace-export:${orgId}`;

export function headersOf(secrets: Secrets, { orgId, sealedHeaders }: TraceExport): Record<string, string> {
  return JSON.parse(secrets.open(sealedHeaders, headersContext(orgId))) as Record<string, string>;
}

/** JSON has a 64-bit count as text. */
const PartlyAccepted = z.object({
  partialSuccess: z.object({ rejectedSpans: z.coerce.number().default(0), errorMessage: z.string().default("") }),
});

/** A collector answers 200 also when it drops spans, or has a warning. OTLP forbids sending those again. */
function complaintIn(reply: unknown, host: string): string | null {
  const { rejectedSpans = 0, errorMessage = "" } = PartlyAccepted.safeParse(reply).data?.partialSuccess ?? {};
  const said = errorMessage && `: ${toStorable(cutTo(errorMessage, 500))}`;
  if (rejectedSpans > 0) return `${host} rejected ${rejectedSpans} of the spans${said}`;
  return said ? `${host} took the spans, with a warning${said}` : null;
}

/** Sends one request, and notes how it went for the console. */
export async function postSpans(platform: Platform, target: TraceExport, request: object) {
  const { outbound, secrets, clock } = platform;
  const url = new URL(target.url);
  url.pathname = url.pathname.replace(/(\/v1\/traces)?\/?$/, "/v1/traces");
  let outcome: { failure: string | null; mayRetry: boolean };
  try {
    const headers = { ...headersOf(secrets, target), "content-type": "application/json" };
    const response = await outbound.fetch(url.href, {
      method: "POST",
      headers,
      body: JSON.stringify(request),
    });
    const { ok, status } = response;
    const reply: unknown = await response.json().catch(() => undefined);
    outcome = {
      failure: ok ? complaintIn(reply, url.host) : `${url.host} answered HTTP ${status}`,
      mayRetry: RETRYABLE.includes(status),
    };
  } catch (error) {
    if (!(error instanceof OutboundError)) throw error;
    outcome = { failure: error.message, mayRetry: true };
  }
  const data = { failure: outcome.failure, attemptedAt: new Date(clock()) };
  await orgData(platform, target.orgId).traceExport.updateMany({
    where: { orgId: target.orgId, url: target.url },
    data,
  });
  return outcome;
}

export const exportTrace: JobKind = {
  name: EXPORT_JOB,
  concurrency: 8,
  async run({ platform }, { orgId, subject: runId }) {
    const db = orgData(platform, orgId);
    const target = await db.traceExport.findFirst();
    const loaded = target && (await loadTree(db, runId, platform.clock()));
    if (!target || !loaded) return undefined;
    const { failure, mayRetry } = await postSpans(
      platform,
      target,
      toOtlp(loaded.trace, loaded.tree, target.includeContent),
    );
    if (failure !== null && mayRetry) throw new OutboundError(failure);
    return undefined;
  },
};
