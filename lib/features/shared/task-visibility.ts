import { isIsolated } from "@/lib/guard/credentials/end-user";
import { isAgent, type Principal } from "@/lib/guard/credentials/principal";
import { hiddenTags, shownNames } from "@/lib/guard/hidden-data";
import { isShown } from "@/lib/guard/reply-filters";
import type { Prisma } from "@/lib/platform/generated/client";
import { need } from "@/lib/scopes/need";

const ASSIGN = need("tasks:assign");

/** Leaves out the tasks of agents that the caller is denied reading. An agent always has its own. */
export function undeniedTasks(caller: Principal): Prisma.TaskWhereInput {
  if (hiddenTags(caller).length === 0) return {};
  const own = isAgent(caller) ? [{ agentId: caller.agent.id }] : [];
  return { OR: [{ agentId: null }, { agent: { name: shownNames(caller, "agent") } }, ...own] };
}

/** The tasks that a caller can work on. An agent has its own, and an isolated end user none. */
export function ownTasks(caller: Principal): Prisma.TaskWhereInput {
  if (isAgent(caller)) return { agentId: caller.agent.id };
  return isIsolated(caller) ? { id: { in: [] } } : undeniedTasks(caller);
}

/** Whoever hands tasks out has to see them. To work on one, an agent still has to be its assignee. */
export function seesOthersTasks(caller: Principal): boolean {
  const isConfined = isAgent(caller) || isIsolated(caller);
  return !isConfined || isShown(caller, ASSIGN);
}
