import type { Provider, Task } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { toStorable } from "@/lib/platform/storable";
import { changeQuietly, changeTask, differences, inWords, openTask, type Changes, type TaskContext } from "./change";
import { loadPins, pinnedId } from "./github/rule-repositories";
import { MAX_DESCRIPTION_LENGTH, MAX_TITLE_LENGTH } from "./schemas";
import { loadTaskSettings } from "./settings";

/** An issue as it is now, whichever provider it is from. */
export interface Issue
  extends
    Pick<Task, "identifier" | "title" | "description" | "labels" | "updatedAt">,
    Partial<Pick<Task, "repository" | "repositoryId" | "priority" | "dueAt">> {
  readonly source: Provider;
  readonly externalId: string;
  readonly url: string;
  readonly team?: { readonly id: string; readonly key: string };
  /** `moved` is into an open state, from one that the provider does not describe. */
  readonly state: "open" | "moved" | "reopened" | "done" | "cancelled";
}

const same = (one: string, other: string | null | undefined) => one.toLowerCase() === other?.toLowerCase();

/** What the first rule that fits makes of it. A rule whose agent is gone leaves the task unassigned. */
export async function findAssignment(
  db: OrgReader,
  issue: Partial<Pick<Issue, "source" | "repository" | "repositoryId" | "team" | "labels">>,
) {
  const pins = await loadPins(db);
  const isItsRepository = (rule: string, name: string) => {
    const id = pinnedId(pins, rule, name);
    return id !== null && issue.repositoryId ? id === issue.repositoryId : name === issue.repository;
  };
  const rule = (await loadTaskSettings(db)).assignmentRules.find(
    ({ name, source, repository, team, label }) =>
      (!source || source === issue.source) &&
      (!repository || isItsRepository(name, repository)) &&
      (!team || same(team, issue.team?.key)) &&
      (!label || issue.labels?.some((one) => same(label, one))),
  );
  if (!rule) return undefined;
  const agent =
    rule.agent === null ? null : await db.agent.findFirst({ where: { name: rule.agent }, select: { id: true } });
  return {
    agentId: agent?.id ?? null,
    ruleName: agent && rule.name,
    repository: rule.workIn ?? issue.repository ?? null,
    repositoryId: rule.workIn ? pinnedId(pins, rule.name, rule.workIn) : (issue.repositoryId ?? null),
  };
}

/** The items of a Markdown task list. */
function criteriaIn(description: string): string[] {
  return [...description.matchAll(/^[ \t]*[-*] \[[ xX]\] +(\S.{0,999})/gmu)]
    .slice(0, 20)
    .map(([, text = ""]) => text.trim());
}

function statusAfter({ state }: Issue, { status, isIssueClosed }: Task): Changes {
  const hasEnded = status === "done" || status === "cancelled";
  if (state === "done" || state === "cancelled") return hasEnded ? {} : { status: state, blocker: null };
  // An issue that goes on from review to testing, after its task has shipped, was never closed.
  const isReopened = state === "reopened" || (state === "moved" && isIssueClosed !== false);
  return isReopened && hasEnded ? { status: "todo" } : {};
}

/** Makes or updates the issue's task, and returns it if anything changed. A task that somebody has keeps its assignee. */
export async function takeIssue(context: TaskContext, issue: Issue): Promise<Task[]> {
  const { db } = context.org;
  const { source, externalId, identifier, labels, priority, dueAt, updatedAt: issueUpdatedAt } = issue;
  const description = toStorable(issue.description.slice(0, MAX_DESCRIPTION_LENGTH));
  const title = toStorable(issue.title.slice(0, MAX_TITLE_LENGTH));
  const isOpen = issue.state !== "done" && issue.state !== "cancelled";
  const bookkeeping = { issueUpdatedAt, issueRepositoryId: issue.repositoryId, isIssueClosed: !isOpen };
  const mirrored = {
    identifier,
    title,
    description,
    labels,
    priority,
    dueAt,
    ...bookkeeping,
    issueUrl: issue.url,
    linearTeamId: issue.team?.id,
    acceptanceCriteria: criteriaIn(description),
  };
  const task = await db.task.findFirst({ where: { source, externalId } });
  const routing = isOpen && !task?.agentId && !task?.submission ? await findAssignment(db, issue) : undefined;
  if (!task)
    return routing
      ? [await openTask(context, { ...mirrored, ...routing, source, externalId }, `Taken in from ${identifier}.`)]
      : [];
  if (task.issueUpdatedAt && issueUpdatedAt < task.issueUpdatedAt) return [];

  const changes = { ...mirrored, ...(routing?.agentId && routing), ...statusAfter(issue, task) };
  const changed = differences(task, changes);
  if (changed.length > 0) return [await changeTask(context, task, changes, `The issue changed: ${inWords(changed)}.`)];
  await changeQuietly(db, task, bookkeeping);
  return [];
}
