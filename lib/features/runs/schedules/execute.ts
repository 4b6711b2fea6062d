import { setTimeout as sleep } from "node:timers/promises";
import { v7 as uuid } from "uuid";
import { cancelRunsNow } from "@/lib/features/agents/cancel-runs";
import type { StoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { Services } from "@/lib/http/route";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import { given } from "@/lib/platform/database";
import type { Schedule, ScheduleRun } from "@/lib/platform/generated/client";
import { enqueue, type JobKind } from "@/lib/platform/jobs";
import { orgData, orgTransaction } from "@/lib/platform/org-access";
import type { OrgData, OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { callsOf, parseRunState, turnsIn } from "../engine/state";
import { startsRun } from "./endpoint";
import { makeRequest, type Progress } from "./request";

// An execution is one slot or trigger, with its retries. Each step is a conditional write to its latest attempt, so any
// number of replicas may follow it at once, and none has to stay alive.

const POLL = SECOND / 2;
/** Starting a run takes moments. An attempt that has none after this long lost its replica. */
const RUN_STARTS_WITHIN = 2 * MINUTE;

type Attempt = ScheduleRun & { readonly schedule: Schedule };

function attemptOf({ id, orgId, payload }: Schedule, now: Date, triggeredBy: object | undefined) {
  return { orgId, scheduleId: id, createdAt: now, ...given({ input: payload ?? undefined, triggeredBy }) };
}

export async function openExecution(
  db: OrgData,
  schedule: Schedule,
  now: Date,
  triggeredBy?: StoredCaller,
): Promise<string> {
  const executionId = uuid();
  await db.scheduleRun.create({ data: { ...attemptOf(schedule, now, triggeredBy), executionId, attempt: 1 } });
  await enqueue({ id: schedule.orgId, db, now }, followExecution, executionId);
  return executionId;
}

export function latestAttempt(db: OrgReader, executionId: string): Promise<Attempt | null> {
  return db.scheduleRun.findFirst({
    where: { executionId },
    orderBy: { attempt: "desc" },
    include: { schedule: true },
  });
}

async function record(
  platform: Platform,
  { id, orgId, attempt, schedule }: Attempt,
  { isUnknown, ...progress }: Progress,
): Promise<void> {
  const isRetried = progress.status === "failed" && !isUnknown && attempt <= schedule.maxRetries;
  const retryAt = isRetried ? new Date(platform.clock() + schedule.retryDelaySeconds * SECOND) : null;
  const ending = progress.status && { completedAt: new Date(platform.clock()), retryAt };
  await orgData(platform, orgId).scheduleRun.updateMany({
    where: { id, status: "running" },
    data: { ...progress, ...ending },
  });
}

function retry(platform: Platform, { id, orgId, executionId, attempt, schedule, triggeredBy }: Attempt): Promise<void> {
  return orgTransaction(platform, orgId, async (db) => {
    const { count } = await db.scheduleRun.updateMany({
      where: { id, retryAt: { not: null } },
      data: { retryAt: null },
    });
    const next = attemptOf(schedule, new Date(platform.clock()), (triggeredBy ?? undefined) as object | undefined);
    if (count === 1 && schedule.enabled)
      await db.scheduleRun.create({ data: { ...next, executionId, attempt: attempt + 1 } });
  });
}

/** A retry is a new run, which would make the same calls again. */
async function failureOf(db: OrgReader, runId: string, error: string): Promise<Progress> {
  const run = await db.run.findUnique({ where: { id: runId }, select: { state: true } });
  if (!run) return { status: "cancelled", error: "Its session was deleted." };
  const sent = turnsIn(parseRunState(run.state).root)
    .flatMap(callsOf)
    .find(({ mayHaveEffect }) => mayHaveEffect);
  if (!sent) return { status: "failed", error };
  return {
    status: "failed",
    isUnknown: true,
    error: `${error} The run had already called ${sent.name}, so it is not tried again.`,
  };
}

/** How an attempt whose request has been made has ended, if it has. */
async function outcomeOf(
  { platform, router }: Services,
  { orgId, runId, schedule }: Attempt,
  sentAt: Date,
): Promise<Progress | undefined> {
  const { timeoutSeconds } = schedule;
  const waited = platform.clock() - sentAt.getTime();
  if (runId === null) {
    const patience = RUN_STARTS_WITHIN + (startsRun(router, schedule) ? 0 : timeoutSeconds * SECOND);
    const error = "The server stopped during this request. Its outcome is unknown, and it was not repeated.";
    return waited > patience ? { status: "failed", isUnknown: true, error } : undefined;
  }
  const run = await orgData(platform, orgId).run.findUnique({
    where: { id: runId },
    select: { status: true, reason: true, content: true },
  });
  const timedOut = `The run was stopped at the schedule's limit of ${timeoutSeconds} s.`;
  if (!run) return { status: "cancelled", error: "Its session was deleted." };
  if (run.status === "CANCELLED" && run.reason !== timedOut) return { status: "cancelled", error: run.reason };
  if (run.status === "CANCELLED") return failureOf(orgData(platform, orgId), runId, timedOut);
  if (run.status === "ERROR") return failureOf(orgData(platform, orgId), runId, run.content);
  if (run.status !== "RUNNING") return { status: run.status === "PAUSED" ? "paused" : "success", statusCode: 200 };
  if (waited > timeoutSeconds * SECOND) await cancelRunsNow(platform, orgId, { id: runId }, timedOut);
  return undefined;
}

/** Takes an execution as far as it can go now. Returns how long to wait for more, or `undefined` when it has ended. */
async function advance(services: Services, orgId: string, executionId: string): Promise<number | undefined> {
  const { platform } = services;
  for (;;) {
    const attempt = await latestAttempt(orgData(platform, orgId), executionId);
    if (!attempt) return undefined;
    const { id, status, retryAt, sentAt, schedule } = attempt;
    if (status !== "running") {
      if (!retryAt) return undefined;
      if (retryAt.getTime() > platform.clock()) return retryAt.getTime() - platform.clock();
      await retry(platform, attempt);
    } else if (sentAt) {
      const outcome = await outcomeOf(services, attempt, sentAt);
      if (!outcome) return POLL;
      await record(platform, attempt, outcome);
    } else {
      const { count } = await orgData(platform, orgId).scheduleRun.updateMany({
        where: { id, sentAt: null },
        data: { sentAt: new Date(platform.clock()) },
      });
      if (count === 1) await record(platform, attempt, await makeRequest(services, schedule, attempt));
    }
  }
}

export const followExecution: JobKind<Services> = {
  name: "follow-schedule-run",
  concurrency: 32,
  run: (services, { orgId, subject }) => advance(services, orgId, subject),
};

/** For a caller who waits. If they hang up, the job goes on alone. */
export async function awaitExecution(
  services: Services,
  orgId: string,
  executionId: string,
  signal: AbortSignal,
): Promise<void> {
  for (let pause = 10; !signal.aborted && (await advance(services, orgId, executionId)) !== undefined; pause *= 2)
    await sleep(Math.min(pause, POLL));
}
