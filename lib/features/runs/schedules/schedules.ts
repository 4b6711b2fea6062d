import { isDeepStrictEqual } from "node:util";
import type { z } from "zod";
import { ownData } from "@/lib/guard/credentials/end-user";
import { withPeopleOf } from "@/lib/guard/credentials/people";
import { toStoredCaller } from "@/lib/guard/credentials/stored-caller";
import { asBorrower, type Org, type OrgChange } from "@/lib/guard/org";
import type { Router } from "@/lib/http/router";
import { assertRoomFor, notFound, taken } from "@/lib/platform/api-error";
import { given, jsonColumn } from "@/lib/platform/database";
import type { Schedule } from "@/lib/platform/generated/client";
import { enqueue } from "@/lib/platform/jobs";
import { nextTime } from "./cron";
import { assertMayCall } from "./endpoint";
import { fireSchedule } from "./fire";
import type { NewSchedule, SchedulePatch } from "./schemas";
import { visibleSchedules } from "./visibility";

const MAX_SCHEDULES = 1000;

const DEFAULTS = { timezone: "UTC", method: "POST", timeoutSeconds: 3600, maxRetries: 0, retryDelaySeconds: 60 };

export async function getSchedule(org: Org, id: string): Promise<Schedule> {
  const schedule = await org.db.schedule.findFirst({ where: { id, ...(await visibleSchedules(org)) } });
  if (!schedule) throw notFound("Schedule");
  return schedule;
}

/** The fields that decide what is run, and when. */
function workOf(body: z.output<typeof SchedulePatch>) {
  const { timezone, method, endpoint, payload } = body;
  const retries = { maxRetries: body.max_retries, retryDelaySeconds: body.retry_delay_seconds };
  return given({
    cronExpr: body.cron_expr,
    timezone,
    method,
    endpoint,
    payload,
    timeoutSeconds: body.timeout_seconds,
    ...retries,
  });
}

async function assertNameIsFree({ db }: Org, name: string): Promise<void> {
  if (await db.schedule.count({ where: { name } })) throw taken("name", `a schedule named "${name}" already exists`);
}

/** Leaves the schedule with one job, for its next slot, or with none. */
async function arm(org: OrgChange, action: string, schedule: Schedule): Promise<Schedule> {
  const { id, name, nextRunAt, method, endpoint, cronExpr, timezone } = schedule;
  await org.db.job.deleteMany({ where: { kind: fireSchedule.name, subject: id } });
  if (nextRunAt) await enqueue(org, fireSchedule, id, nextRunAt.getTime() - org.now.getTime());
  await org.audit(action, name, { id, request: `${method} ${endpoint}`, cron: cronExpr, timezone });
  return schedule;
}

export async function createSchedule(
  org: OrgChange,
  router: Router,
  body: z.output<typeof NewSchedule>,
): Promise<Schedule> {
  const { db, caller, now } = org;
  const { name, description = null } = body;
  const { payload, ...work } = { ...DEFAULTS, ...workOf(body), cronExpr: body.cron_expr, endpoint: body.endpoint };
  // Loans count, because the request is decided again each time that it is made.
  await assertMayCall(asBorrower(org), router, work);
  await assertNameIsFree(org, name);
  assertRoomFor("schedules", await db.schedule.count(), MAX_SCHEDULES);
  const data = {
    ...work,
    ...given({ payload: jsonColumn(payload) }),
    ...ownData(caller),
    orgId: org.id,
    name,
    description,
    storedCaller: toStoredCaller(caller),
    personIds: await withPeopleOf(org),
    nextRunAt: nextTime(work, now),
    createdAt: now,
    updatedAt: now,
  };
  return arm(org, "schedule.created", await db.schedule.create({ data }));
}

/**
 * Whoever sends any field but the name and the description takes the schedule over. Otherwise an editor could have
 * their own words run with the creator's rights, or without their own denials.
 */
export async function updateSchedule(
  org: OrgChange,
  router: Router,
  id: string,
  patch: z.output<typeof SchedulePatch>,
): Promise<Schedule> {
  const before = await getSchedule(org, id);
  const { name, description } = patch;
  const work = workOf(patch);
  const after = { ...before, ...work };
  await assertMayCall(asBorrower(org), router, before);
  await assertMayCall(asBorrower(org), router, after);
  if (name !== undefined && name !== before.name) await assertNameIsFree(org, name);
  const isRetimed =
    before.enabled && !isDeepStrictEqual([before.cronExpr, before.timezone], [after.cronExpr, after.timezone]);
  const takesOver = Object.keys(work).length > 0;
  const data = given({
    ...work,
    name,
    description,
    payload: jsonColumn(work.payload),
    storedCaller: takesOver ? toStoredCaller(org.caller) : undefined,
    personIds: takesOver ? await withPeopleOf(org, before.personIds) : undefined,
    nextRunAt: isRetimed ? nextTime(after, org.now) : undefined,
    updatedAt: org.now,
  });
  return arm(org, "schedule.updated", await org.db.schedule.update({ where: { id }, data }));
}

/** Anybody who may edit schedules may stop one. Starting it takes being allowed to make its request. */
export async function setEnabled(org: OrgChange, router: Router, id: string, enabled: boolean): Promise<Schedule> {
  const schedule = await getSchedule(org, id);
  if (enabled) await assertMayCall(org, router, schedule);
  const nextRunAt = enabled ? (schedule.enabled ? undefined : nextTime(schedule, org.now)) : null;
  const personIds = enabled && !schedule.enabled ? await withPeopleOf(org, schedule.personIds) : undefined;
  const updated = await org.db.schedule.update({
    where: { id },
    data: given({ enabled, nextRunAt, personIds, updatedAt: org.now }),
  });
  return arm(org, enabled ? "schedule.enabled" : "schedule.disabled", updated);
}

export async function deleteSchedule(org: OrgChange, id: string): Promise<void> {
  const schedule = await getSchedule(org, id);
  await org.db.schedule.delete({ where: { id } });
  await arm(org, "schedule.deleted", { ...schedule, nextRunAt: null });
}
