import { ownTasks } from "@/lib/features/shared/task-visibility";
import type { Org } from "@/lib/guard/org";
import { notFound } from "@/lib/platform/api-error";
import type { Prisma } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";

export const WHOLE = {
  agent: { select: { name: true, displayName: true } },
  shipments: { orderBy: { id: "desc" }, take: 1 },
  notes: { orderBy: { version: "desc" }, take: 1 },
} as const;

/** With its agent, its latest shipment and its latest note. */
export type FullTask = Prisma.TaskGetPayload<{ include: typeof WHOLE }>;

export async function getTask(db: OrgReader, where: Prisma.TaskWhereInput): Promise<FullTask> {
  const task = await db.task.findFirst({ where, include: WHOLE });
  if (!task) throw notFound("Task");
  return task;
}

export function getOwnTask({ db, caller }: Pick<Org, "db" | "caller">, id: string): Promise<FullTask> {
  return getTask(db, { AND: [ownTasks(caller), { id }] });
}
