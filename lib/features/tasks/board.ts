import type { z } from "zod";
import { findAgent } from "@/lib/features/agents/agents";
import { undeniedTasks } from "@/lib/features/shared/task-visibility";
import { isAgent } from "@/lib/guard/credentials/principal";
import { enforceOwnEntry } from "@/lib/guard/granting";
import type { Org, OrgChange } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import { invalid } from "@/lib/platform/api-error";
import type { Task } from "@/lib/platform/generated/client";
import { wake } from "@/lib/platform/jobs";
import type { Platform } from "@/lib/platform/platform";
import { getTask, type FullTask } from "./access";
import { changeTaskAsCaller, differences, inWords, openTask, taskContextOf, type Changes } from "./change";
import { loadPins, lookUpIds, pinsAfterSave } from "./github/rule-repositories";
import { findAssignment } from "./intake";
import type { NewTask, ReviewInput, TaskPatch } from "./schemas";
import { loadTaskSettings, type Rule } from "./settings";
import { assertPossible, conflict } from "./states";

async function assigning({ db }: OrgChange, assignee: string | null | undefined): Promise<Changes> {
  if (assignee === undefined) return {};
  const agent = assignee === null ? null : await findAgent(db, assignee);
  if (assignee !== null && !agent) throw invalid("assignee", `there is no agent named "${assignee}"`);
  return { agentId: agent?.id ?? null, ruleName: null };
}

const isClosed = ({ status }: Pick<Task, "status">) => status === "done" || status === "cancelled";

/** An open task lets its assignee submit to its repository and ship there, which outlasts a loan of `tasks:assign`. */
function handsOutWork(before: Task, changes: Changes): boolean {
  const { agentId = before.agentId, repository = before.repository, status = before.status } = changes;
  if (agentId === null || isClosed({ status })) return false;
  return agentId !== before.agentId || repository !== before.repository || isClosed(before);
}

/** Null if GitHub cannot say now. The task then gets it from the first call or webhook that names its repository. */
export async function lookUpId(platform: Platform, { db }: Org, name: string | null | undefined) {
  return name ? ((await lookUpIds(platform, db, [name])).get(name) ?? null) : null;
}

export async function createTask(
  platform: Platform,
  org: OrgChange,
  { assignee, description, ...fields }: z.output<typeof NewTask>,
  repositoryId: string | null,
): Promise<FullTask> {
  const assignment =
    assignee === undefined ? await findAssignment(org.db, { ...fields, repositoryId }) : await assigning(org, assignee);
  const { agentId, ruleName } = assignment ?? {};
  const place = fields.repository
    ? { repository: fields.repository, repositoryId }
    : { repository: assignment?.repository, repositoryId: assignment?.repositoryId };
  if (agentId) enforceOwnEntry(org);
  const task = await openTask(
    taskContextOf(platform, org),
    { ...fields, description: description ?? "", agentId, ruleName, ...place },
    "Created.",
  );
  await org.audit("task.created", task.identifier, {
    id: task.id,
    assignee: task.agent?.name ?? null,
    repository: task.repository,
  });
  return task;
}

export async function editTask(
  platform: Platform,
  org: OrgChange,
  id: string,
  { assignee, description, ...fields }: z.output<typeof TaskPatch>,
  repositoryId: string | null,
): Promise<FullTask> {
  const task = await getTask(org.db, { id, ...undeniedTasks(org.caller) });
  const changes = {
    ...fields,
    ...(await assigning(org, assignee)),
    description: description === null ? "" : description,
    ...(fields.status && { blocker: null }),
    ...(fields.repository !== undefined && fields.repository !== task.repository && { repositoryId }),
  };
  const changed = differences(task, changes);
  if (changed.length === 0) return task;
  if (handsOutWork(task, changes)) enforceOwnEntry(org);
  if (changed.includes("repository") && task.prNumber !== null)
    throw conflict(task, org.borrower, "This task has a pull request, so its repository cannot change.");
  // Wakes a shipment that waits for an approval, so that it checks now whether it may still go ahead.
  const [shipment] = task.shipments;
  if (shipment?.status === "queued") await wake(org, shipment.id);
  return changeTaskAsCaller(platform, org, task, "updated", changes, `Changed: ${inWords(changed)}.`);
}

/** For work that has no pull request to be reviewed on. Approving it is what finishes such a task. */
export async function reviewTask(
  platform: Platform,
  org: OrgChange,
  id: string,
  { outcome, summary }: z.output<typeof ReviewInput>,
): Promise<FullTask> {
  const { borrower: caller, db, now } = org;
  const task = await getTask(db, { id, ...undeniedTasks(caller) });
  assertPossible(task, caller, "review");
  if (isAgent(caller) && caller.agent.id === task.agentId) throw forbidden("An agent cannot review its own work.");
  const reviewer = { id: caller.actor.name, role: caller.actor.type };
  const changes = {
    status: outcome === "approved" ? ("done" as const) : ("in_progress" as const),
    review: { outcome, reviewer, summary, createdAt: now.toISOString() },
  };
  const note = `${outcome === "approved" ? "Approved" : "Asked for changes"}: ${summary}`;
  return changeTaskAsCaller(platform, org, task, "reviewed", changes, note, {
    reviewed: { reviewOutcome: outcome, reviewer },
  });
}

export async function saveRules(org: OrgChange, assignmentRules: Rule[], found: Map<string, string>): Promise<void> {
  const named = assignmentRules.flatMap(({ agent }) => agent ?? []);
  const known = (await org.db.agent.findMany({ where: { name: { in: named } }, select: { name: true } })).map(
    ({ name }) => name,
  );
  // A rule may go on naming an agent that has been deleted. Otherwise two such rules would block every save.
  const namedBefore = (await loadTaskSettings(org.db)).assignmentRules.map(({ agent }) => agent);
  const unknown = named.find((name) => !known.includes(name) && !namedBefore.includes(name));
  if (unknown !== undefined) throw invalid("rules", `there is no agent named "${unknown}"`);
  const data = { assignmentRules, ruleRepositories: pinsAfterSave(await loadPins(org.db), assignmentRules, found) };
  await org.db.taskSettings.upsert({ where: { orgId: org.id }, create: { orgId: org.id, ...data }, update: data });
  await org.audit("task_rules.updated", "assignment rules", { rules: assignmentRules });
}
