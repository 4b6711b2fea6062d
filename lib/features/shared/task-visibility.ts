import { isIsolated } from "@/lib/guard/credentials/end-user";
import { isAgent, type Principal } from "@/lib/guard/credentials/principal";
import type { Prisma } from "@/lib/platform/generated/client";
import { decide } from "@/lib/scopes/decide";
import { need } from "@/lib/scopes/need";

const ASSIGN = need("tasks:assign");

/** An agent has its own tasks, and an isolated end user none. */
export function ownTasks(caller: Principal): Prisma.TaskWhereInput {
  if (isAgent(caller)) return { agentId: caller.agent.id };
  return isIsolated(caller) ? { id: { in: [] } } : {};
}

/** Whoever hands tasks out has to see them. To work on one, an agent still has to be its assignee. */
export function seesEveryTask(caller: Principal): boolean {
  return Object.keys(ownTasks(caller)).length === 0 || decide(caller.authority, ASSIGN).allowed;
}
