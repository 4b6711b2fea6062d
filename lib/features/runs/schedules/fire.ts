import { Prisma } from "@/lib/platform/generated/client";
import type { JobKind } from "@/lib/platform/jobs";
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
  run: ({ platform: { prisma, clock } }, { orgId, subject: id }) =>
    prisma.$transaction(async (tx) => {
      await tx.$executeRaw`SELECT FROM schedules WHERE id = ${id}::uuid FOR NO KEY UPDATE`;
      const schedule = await tx.schedule.findUnique({ where: { id, orgId } });
      if (!schedule?.nextRunAt) return undefined;
      const now = new Date(clock());
      if (schedule.nextRunAt > now) return schedule.nextRunAt.getTime() - now.getTime();

      const nextRunAt = nextTime(schedule, now);
      await tx.schedule.update({ where: { id }, data: { nextRunAt } });
      const latest = await tx.scheduleRun.findFirst({
        where: { scheduleId: id, triggeredBy: { equals: Prisma.DbNull } },
        orderBy: { id: "desc" },
      });
      if (latest?.status !== "running" && !latest?.retryAt) await openExecution(tx, schedule, now);
      return nextRunAt ? nextRunAt.getTime() - now.getTime() : undefined;
    }),
};
