import { Prisma } from "@/lib/platform/generated/client";
import type { JobKind } from "@/lib/platform/jobs";
import { orgTransaction } from "@/lib/platform/org-access";
import { nextTime } from "./cron";
import { openExecution } from "./execute";

/**
 * Moving `nextRunAt` on and opening the execution commit together, so a slot has one execution however many replicas
 * reach it. Slots that passed while every replica was down make one between them, and a slot is skipped while the one
 * before is still being worked on.
 */
export const fireSchedule: JobKind = {
  name: "fire-schedule",
  concurrency: 4,
  run: ({ platform }, { orgId, subject: id }) =>
    orgTransaction(platform, orgId, async (db) => {
      await db.$executeRaw`SELECT FROM schedules WHERE id = ${id}::uuid AND org_id = ${orgId}::uuid FOR NO KEY UPDATE`;
      const schedule = await db.schedule.findUnique({ where: { id, orgId } });
      if (!schedule?.nextRunAt) return undefined;
      const now = new Date(platform.clock());
      if (schedule.nextRunAt > now) return schedule.nextRunAt.getTime() - now.getTime();

      const nextRunAt = nextTime(schedule, now);
      await db.schedule.update({ where: { id }, data: { nextRunAt } });
      const latest = await db.scheduleRun.findFirst({
        where: { scheduleId: id, triggeredBy: { equals: Prisma.DbNull } },
        orderBy: { id: "desc" },
      });
      if (latest?.status !== "running" && !latest?.retryAt) await openExecution(db, schedule, now);
      return nextRunAt ? nextRunAt.getTime() - now.getTime() : undefined;
    }),
};
