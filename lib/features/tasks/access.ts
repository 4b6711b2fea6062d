import type { Org } from "@/lib/guard/org";
import { isAgent, type Principal } from "@/lib/guard/principal";
import { notFound } from "@/lib/platform/api-error";
import type { Prisma } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { decide } from "@/lib/scopes/decide";
import { need } from "@/lib/scopes/need";

const ASSIGN = need("tasks:assign");

export const WHOLE = {
  agent: { select: { name: true, displayName: true } },
  shipments: { orderBy: { id: "desc" }, take: 1 },
  notes: { orderBy: { version: "desc" }, take: 1 },
} as const;

/** With its agent, its latest shipment and its latest note. */
export type FullTask = Prisma.TaskGetPayload<{ include: typeof WHOLE }>;

/** An agent has its own tasks, and an isolated end user none. */
export function ownTasks(caller: Principal): Prisma.TaskWhereInput {
  if (isAgent(caller)) return { agentId: caller.agent.id };
  return caller.kind === "issuer_token" && caller.isolated ? { id: { in: [] } } : {};
}

/** Whoever hands tasks out has to see them. To work on one, an agent still has to be its assignee. */
export function seesEveryTask(caller: Principal): boolean {
  return Object.keys(ownTasks(caller)).length === 0 || decide(caller.authority, ASSIGN).allowed;
}

export async function getTask(db: OrgReader, where: Prisma.TaskWhereInput): Promise<FullTask> {
  const task = await db.task.findFirst({ where, include: WHOLE });
  if (!task) throw notFound("Task");
  return task;
}

export function getOwnTask({ db, caller }: Pick<Org, "db" | "caller">, id: string): Promise<FullTask> {
  return getTask(db, { AND: [ownTasks(caller), { id }] });
}
