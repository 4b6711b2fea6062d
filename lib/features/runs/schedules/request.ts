import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { successorOf } from "@/lib/guard/credentials/load-stored-caller";
import { parseStoredCaller } from "@/lib/guard/credentials/stored-caller";
import { internalRequest } from "@/lib/http/internal-request";
import { createHandler } from "@/lib/http/pipeline";
import type { Services } from "@/lib/http/route";
import { SECOND } from "@/lib/platform/clock";
import type { Schedule, ScheduleRun } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import { toStorable } from "@/lib/platform/storable";
import { Accepted } from "../schemas";
import { startsEval, startsRun } from "./endpoint";

export type Progress = Partial<
  Pick<ScheduleRun, "status" | "statusCode" | "runId" | "sessionId" | "error" | "ignoredFields">
> & {
  /** It may have had its effect, so it is not tried again. */
  readonly isUnknown?: true;
};

const Failure = z.object({
  detail: z.union([z.string(), z.array(z.object({ loc: z.array(z.string()), msg: z.string() }))]),
});

function reasonIn(body: unknown): string | undefined {
  const { detail } = Failure.safeParse(body).data ?? {};
  return typeof detail === "object" ? detail.map(({ loc, msg }) => `${loc.join(".")}: ${msg}`).join("; ") : detail;
}

/** Through the whole pipeline and its guard, as the schedule's owner is now. A run is only started here. */
export async function makeRequest(services: Services, schedule: Schedule, attempt: ScheduleRun): Promise<Progress> {
  const { id, method, endpoint, timeoutSeconds } = schedule;
  const storedCaller = {
    ...(await successorOf(orgData(services.platform, schedule.orgId), parseStoredCaller(schedule.storedCaller))),
    ...(attempt.triggeredBy !== null && { alongWith: parseStoredCaller(attempt.triggeredBy) }),
    schedule: { id, runId: attempt.id },
    personIds: schedule.personIds,
    // An end user wrote this request and can read what comes of it, even if somebody else has taken it over.
    ...(schedule.userId !== null && { confinedTo: schedule.userId }),
  };
  const isRun = startsRun(services.router, schedule);
  const payload = { ...(schedule.payload as object | null), ...(isRun && { stream: false, background: true }) };
  const answered = new AbortController();
  const reply = await Promise.race([
    createHandler(services)(internalRequest(storedCaller, method, endpoint, payload)),
    isRun
      ? new Promise<never>(() => undefined)
      : sleep(timeoutSeconds * SECOND, undefined, { signal: answered.signal, ref: false }),
  ]);
  answered.abort();
  if (!reply) return { status: "failed", isUnknown: true, error: `There was no answer within ${timeoutSeconds} s.` };

  const { status: statusCode } = reply;
  const body: unknown =
    typeof reply.body === "string" && (isRun || statusCode >= 300) ? JSON.parse(reply.body) : undefined;
  if (statusCode >= 300) {
    const error = toStorable(reasonIn(body) ?? `HTTP ${statusCode}`);
    // After a fault of the server's, a run may have been stored all the same. An eval can fail after its runs.
    const mayHaveRun = isRun ? statusCode >= 500 : startsEval(services.router, schedule);
    return { status: "failed", statusCode, error, ...(mayHaveRun && { isUnknown: true }) };
  }
  if (!isRun) return { status: "success", statusCode };
  const { run_id: runId, session_id: sessionId, ignored_fields: ignoredFields = [] } = Accepted.parse(body);
  return { statusCode, runId, sessionId, ignoredFields };
}
