import type { z } from "zod";
import { ownData } from "@/lib/guard/credentials/end-user";
import { parseStoredCaller } from "@/lib/guard/credentials/stored-caller";
import { withoutHidden } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import type { Schedule, ScheduleRun, ScheduleRunStatus } from "@/lib/platform/generated/client";
import { turnsIn } from "../engine/state";
import { stateOf, WITHOUT_ATTACHMENTS } from "../outputs";
import { clip } from "../traces/views";
import { requirementsOf } from "../turn-views";
import { inWords } from "./cron";
import type { ScheduleRunView, ScheduleView } from "./schemas";

type Json = Record<string, unknown> | null;

const actorOf = (stored: unknown) => parseStoredCaller(stored).actor;

/** Returns a view of these schedules that has the status of their latest attempts. */
export async function scheduleViewer({ id: orgId, db }: Pick<Org, "id" | "db">, schedules: Schedule[]) {
  const latest = await db.$queryRaw<{ id: string; status: ScheduleRunStatus | null }[]>`
    SELECT s.id, (SELECT status::text FROM schedule_runs WHERE schedule_id = s.id AND org_id = ${orgId}::uuid ORDER BY id DESC LIMIT 1)
    FROM unnest(${schedules.map(({ id }) => id)}::uuid[]) AS s(id)`;
  const statuses = new Map(latest.map(({ id, status }) => [id, status]));
  return (schedule: Schedule): z.input<typeof ScheduleView> => ({
    ...schedule,
    cron_expr: schedule.cronExpr,
    cron_text: inWords(schedule.cronExpr),
    payload: schedule.payload as Json,
    timeout_seconds: schedule.timeoutSeconds,
    max_retries: schedule.maxRetries,
    retry_delay_seconds: schedule.retryDelaySeconds,
    user_id: schedule.userId,
    runs_as: actorOf(schedule.storedCaller),
    last_status: statuses.get(schedule.id) ?? null,
    next_run_at: schedule.nextRunAt,
    created_at: schedule.createdAt,
    updated_at: schedule.updatedAt,
  });
}

/** What a run said is read from the run, so it goes when its session is deleted. */
export async function attemptViews(
  { db, caller }: Org,
  attempts: ScheduleRun[],
): Promise<z.input<typeof ScheduleRunView>[]> {
  const id = { in: attempts.flatMap(({ runId }) => runId ?? []) };
  const shown = { id, ...ownData(caller), session: withoutHidden(caller) };
  const hidden = await db.run.findMany({ where: { id, NOT: shown }, select: { id: true } });
  const answers = await db.run.findMany({
    where: { ...shown, status: "COMPLETED" },
    select: { id: true, content: true },
  });
  const paused = await db.run.findMany({ where: { ...shown, status: "PAUSED" }, ...WITHOUT_ATTACHMENTS });
  const contents = new Map(answers.map((run) => [run.id, clip(run.content) ?? ""]));
  const waits = new Map(
    paused.map((run) => {
      const outermost = turnsIn(stateOf(run).root).filter(
        ({ id, parentId }) => id === run.id || (run.type === "workflow" && parentId === run.id),
      );
      return [run.id, outermost.flatMap(requirementsOf)];
    }),
  );
  return attempts.map((attempt) => {
    const content = contents.get(attempt.runId ?? "");
    const isHidden = hidden.some((run) => run.id === attempt.runId);
    return {
      ...attempt,
      schedule_id: attempt.scheduleId,
      status_code: attempt.statusCode,
      run_id: attempt.runId,
      session_id: attempt.sessionId,
      error: isHidden ? null : attempt.error,
      input: isHidden ? null : (attempt.input as Json),
      output: content === undefined ? null : { content, content_type: "str" },
      ignored_fields: isHidden || attempt.ignoredFields.length === 0 ? undefined : attempt.ignoredFields,
      requirements: waits.get(attempt.runId ?? "") ?? null,
      triggered_by: attempt.triggeredBy === null ? null : actorOf(attempt.triggeredBy).name,
      retry_at: attempt.retryAt,
      triggered_at: attempt.createdAt,
      completed_at: attempt.completedAt,
      created_at: attempt.createdAt,
    };
  });
}
