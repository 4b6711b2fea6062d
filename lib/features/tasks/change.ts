import { isDeepStrictEqual } from "node:util";
import { publish } from "@/lib/features/events/publish";
import type { Actor } from "@/lib/guard/credentials/principal";
import { tagsOf } from "@/lib/guard/hidden-data";
import type { LockedOrg, OrgChange } from "@/lib/guard/org";
import { given, jsonColumn } from "@/lib/platform/database";
import type { Prisma, Task } from "@/lib/platform/generated/client";
import { prefixedId } from "@/lib/platform/ids";
import type { OrgData, OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { toStorable } from "@/lib/platform/storable";
import { getTask, WHOLE, type FullTask } from "./access";
import { actionsOf } from "./states";

const MAX_EVENT_SUMMARY = 280;
const MAX_NOTE = 4000;

/** Where a change is made, and by whom. `url` is the server's, for the links in events. */
export interface TaskContext {
  readonly org: LockedOrg;
  readonly actor: Actor;
  readonly url: string;
}

type Documents = Partial<Record<"blocker" | "submission" | "review", object | null>>;
export type Changes = Partial<Omit<Task, keyof Documents | "id" | "orgId" | "version">> & Documents;

interface EventData {
  /** In place of the columns that changed. */
  readonly changedFields?: string[];
  readonly reviewed?: object;
  readonly shipped?: object;
}

const PUBLIC_NAMES: Partial<Record<string, string>> = { agentId: "assignee", submission: "submissionId" };
const PRIVATE_FIELDS = [
  ...["ruleName", "issueUpdatedAt", "pullUpdatedAt", "linearTeamId"],
  ...["repositoryId", "issueRepositoryId", "isIssueClosed"],
];

export const loadTasks = (db: OrgReader, where: Prisma.TaskWhereInput): Promise<FullTask[]> =>
  db.task.findMany({ where, include: WHOLE });

export function differences(task: Task, changes: Changes): string[] {
  const differing = Object.entries(given(changes)).filter(
    ([field, value]) => !isDeepStrictEqual(value, task[field as keyof Task]),
  );
  return differing.filter(([field]) => !PRIVATE_FIELDS.includes(field)).map(([field]) => PUBLIC_NAMES[field] ?? field);
}

export const inWords = (fields: string[]) =>
  fields.map((field) => (field === "dueAt" ? "due date" : field.replace(/[A-Z]/g, " $&").toLowerCase())).join(", ");

async function publishTaskEvents(
  { org, actor, url }: TaskContext,
  before: Task | undefined,
  task: FullTask,
  summary: string,
  eventData: EventData,
): Promise<void> {
  const { id: taskId, status, version } = task;
  const path = `${url}/tasks/${taskId}`;
  const links = {
    task: path,
    reviewFeedback: task.submission && `${path}/review-feedback`,
    ciStatus: task.prNumber && `${path}/ci-status`,
  };
  const common = {
    taskId,
    taskIdentifier: task.identifier,
    status,
    summary: toStorable(summary.slice(0, MAX_EVENT_SUMMARY)),
    availableActions: actionsOf(task),
    links,
  };
  const about = {
    taskId,
    agentIds: [...new Set([before?.agentId, task.agentId])].filter((id) => typeof id === "string"),
    components: task.agent ? tagsOf([{ type: "agent", name: task.agent.name }]) : [],
  };
  const say = (type: "task.updated" | "task.reviewed" | "task.shipped", data: object) =>
    publish(org, type, { taskVersion: version, traceId: null, data: { ...common, ...data } }, about);
  const { changedFields = [], reviewed, shipped } = eventData;
  if (reviewed) await say("task.reviewed", reviewed);
  if (shipped) await say("task.shipped", shipped);
  const who = { id: actor.name, role: actor.type };
  if (changedFields.length > 0)
    await say("task.updated", { previousStatus: before?.status ?? null, changedFields, actor: who });
}

function columnsOf({ blocker, submission, review, ...plain }: Changes) {
  return { ...plain, blocker: jsonColumn(blocker), submission: jsonColumn(submission), review: jsonColumn(review) };
}

/** For bookkeeping that nobody needs to hear of. */
export async function changeQuietly(db: OrgData, { id }: Task, changes: Changes): Promise<void> {
  await db.task.update({ where: { id }, data: given(columnsOf(changes)) });
}

/** Every other change of a task comes through here, so each has its line in the timeline and its events, in one commit. */
export async function changeTask(
  context: TaskContext,
  before: Task,
  changes: Changes,
  summary: string,
  eventData: EventData = {},
): Promise<FullTask> {
  const { db, now } = context.org;
  const {
    id: taskId,
    orgId,
    version,
    status,
  } = await db.task.update({
    where: { id: before.id },
    data: given({ ...columnsOf(changes), version: { increment: 1 }, updatedAt: now }),
  });
  await db.taskNote.create({
    data: {
      taskId,
      orgId,
      version,
      status,
      at: now,
      actor: context.actor.name,
      summary: toStorable(summary.slice(0, MAX_NOTE)),
    },
  });
  const task = await getTask(db, { id: taskId });
  await publishTaskEvents(context, before.version === 0 ? undefined : before, task, summary, {
    changedFields: differences(before, changes),
    ...eventData,
  });
  return task;
}

export async function openTask(
  context: TaskContext,
  fields: Pick<Task, "title"> & Omit<Changes, keyof Documents>,
  summary: string,
): Promise<FullTask> {
  const { id: orgId, db, now } = context.org;
  const number = ((await db.task.aggregate({ _max: { number: true } }))._max.number ?? 0) + 1;
  const defaults = {
    identifier: `TASK-${number}`,
    description: "",
    priority: "medium",
    acceptanceCriteria: [],
    labels: [],
  };
  const data = {
    ...defaults,
    ...given(fields),
    title: fields.title,
    id: prefixedId("tsk"),
    orgId,
    number,
    createdAt: now,
    updatedAt: now,
  };
  return changeTask(context, await db.task.create({ data }), {}, summary, { changedFields: ["status", "assignee"] });
}

export const taskContextOf = ({ config }: Platform, org: OrgChange): TaskContext => ({
  org,
  actor: org.caller.actor,
  url: config.url,
});

/** A change that a caller makes, which is in the audit log as well. */
export async function changeTaskAsCaller(
  platform: Platform,
  org: OrgChange,
  task: Task,
  verb: string,
  changes: Changes,
  summary: string,
  eventData?: EventData,
): Promise<FullTask> {
  await org.audit(`task.${verb}`, task.identifier, { id: task.id, changed: differences(task, changes) });
  return changeTask(taskContextOf(platform, org), task, changes, summary, eventData);
}
