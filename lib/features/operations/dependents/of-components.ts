// What depends on an agent, a team or a workflow.
import { getAgent } from "@/lib/features/agents/agents";
import { getComponent, type Composite } from "@/lib/features/agents/definitions/definitions";
import { readArgumentRules } from "@/lib/features/calls/argument-rules/rules";
import { scheduleIdsAbout } from "@/lib/features/runs/schedules/visibility";
import { loadTaskSettings } from "@/lib/features/tasks/settings";
import { isHidden, type NamedComponent } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { ANY, formatScope } from "@/lib/scopes/grammar";
import { actingAs, findComposites, findLiveDelegations, findLiveKeys, findOpenTasks, findSchedules } from "./finders";
import { among, byName, type Search } from "./search";

type Subject = NamedComponent & { readonly id: string };

const ACTIONS = ["read", "write", "delete", "run", ANY];

/** What uses a component says something about it, so a caller who is denied reading it is told of nothing. */
function unlessHidden({ caller }: Org, subject: Subject, searches: Search[]): Search[] {
  if (!isHidden(caller, subject)) return searches;
  return searches.map((search) => ({ ...search, find: () => Promise.resolve(among([])) }));
}

function workflowsUsing(org: Org, { id }: Subject): Search {
  return {
    kind: "workflow",
    title: "Workflows that have it as a step",
    effect: "Their runs fail at that step.",
    find: () => findComposites(org, "workflow", { uses: { has: id } }),
  };
}

function schedulesCalling(org: Org, subject: Subject): Search {
  return {
    kind: "schedule",
    title: "Schedules that call it",
    effect: "They stay, and fail each time.",
    find: async () => findSchedules(org, { id: { in: await scheduleIdsAbout(org, subject) } }),
  };
}

function scopesNaming(org: Org, { id, type, name }: Subject): Search[] {
  const grants = ACTIONS.map((action) => formatScope(`${type}s`, name, action));
  const scopes = { hasSome: [...grants, ...grants.map((scope) => `!${scope}`)] };
  const effect = `They keep those scopes, which would apply to a new ${type} of this name.`;
  return [
    {
      kind: "role",
      title: "Roles whose scopes name it",
      effect,
      async find() {
        const roles = await org.db.role.findMany({
          where: { scopes },
          select: { name: true },
          orderBy: { name: "asc" },
        });
        return among(roles.map(byName));
      },
    },
    {
      kind: "key",
      title: "Keys whose scopes name it",
      effect,
      find: () => findLiveKeys(org, { scopes, agentId: { not: id } }),
    },
  ];
}

export async function ofComposite(org: Org, type: Composite, idOrName: string): Promise<Search[]> {
  const subject = await getComponent(org.db, type, idOrName);
  const steps = type === "team" ? [workflowsUsing(org, subject)] : [];
  return unlessHidden(org, subject, [...steps, schedulesCalling(org, subject), ...scopesNaming(org, subject)]);
}

export async function ofAgent(org: Org, idOrName: string): Promise<Search[]> {
  const { db } = org;
  const { id, name } = await getAgent(db, idOrName);
  const subject = { type: "agent", id, name } as const;
  return unlessHidden(org, subject, [
    {
      kind: "key",
      title: "Its live keys",
      effect: "They stop working at once, and are deleted.",
      find: () => findLiveKeys(org, { agentId: id }),
    },
    {
      kind: "delegation",
      title: "Delegations that pass through it",
      effect: "Their tokens stop working, and they are deleted.",
      find: () => findLiveDelegations(org, { agentIds: { has: id } }),
    },
    {
      kind: "team",
      title: "Teams that have it as a member",
      effect: "Their leaders can no longer hand it work.",
      find: () => findComposites(org, "team", { uses: { has: id } }),
    },
    workflowsUsing(org, subject),
    schedulesCalling(org, subject),
    ...actingAs(org, { path: ["agentId"], equals: id }, "this agent"),
    {
      kind: "task",
      title: "Its open tasks",
      effect: "They stay, with nobody assigned.",
      find: () => findOpenTasks(org, { agentId: id }),
    },
    {
      kind: "assignment_rule",
      title: "Assignment rules that name it",
      effect: "They go on taking issues in, with nobody assigned.",
      async find() {
        const { assignmentRules } = await loadTaskSettings(db);
        // A rule has no id but its place, from 1.
        return among(
          assignmentRules.flatMap((rule, at) => (rule.agent === name ? { id: `${at + 1}`, name: rule.name } : [])),
        );
      },
    },
    {
      kind: "argument_rule",
      title: "Rules on arguments that name it",
      effect: "They stay, and would apply to a new agent of this name.",
      find: async () => among((await readArgumentRules(db)).filter(({ agents }) => agents.includes(name)).map(byName)),
    },
    {
      kind: "budget",
      title: "Its budget",
      effect: "It stays, and would apply to a new agent of this name.",
      find: async () => among((await db.budget.count({ where: { agentName: name } })) > 0 ? [{ id: name, name }] : []),
    },
    ...scopesNaming(org, subject),
  ]);
}
