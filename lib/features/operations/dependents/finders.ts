// Each finds the rows of one kind that match a filter, among those that the kind's own list shows the caller.
import { may } from "@/lib/features/agents/definitions/access";
import { liveDelegationsAt } from "@/lib/features/agents/delegations/live";
import { undenied } from "@/lib/features/agents/visibility";
import { reachable } from "@/lib/features/events/subscriptions/subscriptions";
import { visibleSchedules } from "@/lib/features/runs/schedules/visibility";
import { liveAt } from "@/lib/features/shared/live-keys";
import { ownTasks, seesOthersTasks, undeniedTasks } from "@/lib/features/shared/task-visibility";
import type { Org } from "@/lib/guard/org";
import type { Prisma } from "@/lib/platform/generated/client";
import { among, byName, FIRST, type Found } from "./search";

const NAMES = { select: { name: true }, orderBy: { name: "asc" } } as const;

export async function findAgents(org: Org, where: Prisma.AgentWhereInput): Promise<Found> {
  const agents = await org.db.agent.findMany({ where, ...NAMES });
  return among(agents.filter(({ name }) => may(org, { type: "agent", name }, "read")).map(byName));
}

export async function findComposites(
  org: Org,
  type: "team" | "workflow",
  where: Prisma.ComponentWhereInput,
): Promise<Found> {
  const components = await org.db.component.findMany({ where: { ...where, type }, ...NAMES });
  return among(components.filter(({ name }) => may(org, { type, name }, "read")).map(byName));
}

export async function findSchedules(org: Org, filter: Prisma.ScheduleWhereInput): Promise<Found> {
  const where = { AND: [filter, await visibleSchedules(org)] };
  return among(await org.db.schedule.findMany({ where, select: { id: true, name: true }, orderBy: { name: "asc" } }));
}

export async function findLiveKeys(org: Org, filter: Prisma.AgentKeyWhereInput): Promise<Found> {
  const where = { AND: [filter, liveAt(org.now), { agent: undenied(org) }] };
  const select = { id: true, prefix: true, agent: { select: { name: true } } };
  const keys = await org.db.agentKey.findMany({ where, select, orderBy: { id: "asc" }, ...FIRST });
  return {
    total: await org.db.agentKey.count({ where }),
    items: keys.map(({ id, prefix, agent }) => ({ id, name: `${prefix}… of ${agent.name}` })),
  };
}

export async function findLiveDelegations(org: Org, filter: Prisma.DelegationWhereInput): Promise<Found> {
  const where = {
    AND: [filter, liveDelegationsAt(org.now), { parentAgent: undenied(org), childAgent: undenied(org) }],
  };
  const select = { id: true, parentAgent: { select: { name: true } }, childAgent: { select: { name: true } } };
  const delegations = await org.db.delegation.findMany({ where, select, orderBy: { id: "asc" }, ...FIRST });
  return {
    total: await org.db.delegation.count({ where }),
    items: delegations.map(({ id, parentAgent, childAgent }) => ({
      id,
      name: `${parentAgent.name} to ${childAgent.name}`,
    })),
  };
}

export async function findOpenTasks({ db, caller }: Org, filter: Prisma.TaskWhereInput): Promise<Found> {
  const visible = seesOthersTasks(caller) ? undeniedTasks(caller) : ownTasks(caller);
  const where: Prisma.TaskWhereInput = { AND: [filter, visible], status: { notIn: ["done", "cancelled"] } };
  const select = { id: true, identifier: true, title: true };
  const tasks = await db.task.findMany({ where, select, orderBy: { id: "asc" }, ...FIRST });
  return {
    total: await db.task.count({ where }),
    items: tasks.map(({ id, identifier, title }) => ({ id, name: `${identifier} ${title}` })),
  };
}

async function findSubscriptions(org: Org, filter: Prisma.SubscriptionWhereInput): Promise<Found> {
  const where = { AND: [filter, reachable(org)], disabledReason: null };
  const active = await org.db.subscription.findMany({ where, select: { id: true, url: true }, orderBy: { id: "asc" } });
  // A URL's path or query may hold a secret.
  return among(active.map(({ id, url }) => ({ id, name: new URL(url).host })));
}

export async function findMembers({ db }: Org, where: Prisma.MemberWhereInput): Promise<Found> {
  const select = { id: true, user: { select: { email: true } } };
  const members = await db.member.findMany({ where, select, orderBy: { id: "asc" }, ...FIRST });
  return {
    total: await db.member.count({ where }),
    items: members.map(({ id, user }) => ({ id, name: user.email })),
  };
}

/** The schedules and subscriptions that act with the rights of one caller. Only the audit log says whose they are. */
export function actingAs(org: Org, storedCaller: Prisma.JsonFilter, who: string) {
  return [
    {
      kind: "schedule",
      title: `Schedules that run as ${who}`,
      effect: "They stop running.",
      alsoNeeds: "admin:audit",
      find: () => findSchedules(org, { storedCaller }),
    },
    {
      kind: "subscription",
      title: `Subscriptions that ${who} made`,
      effect: "They get no more events.",
      alsoNeeds: "admin:audit",
      find: () => findSubscriptions(org, { storedCaller }),
    },
  ] as const;
}
