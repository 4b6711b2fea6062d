// Tasks and rules hold on to a repository by its id. This file gives them that id, and keeps their names for it current.
import { isDeepStrictEqual } from "node:util";
import { changeAs } from "@/lib/guard/org";
import type { Task } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { changeQuietly, changeTask, type Changes, type TaskContext } from "../change";
import { providerActor } from "../integrations/integrations";
import { loadTaskSettings, type Rule } from "../settings";
import { submissionOf } from "../views";
import type { GitHubConnection, SeenRepository } from "./connection";
import { loadPins, namesIn, pinnedId, type Pin } from "./rule-repositories";

export interface Sighting extends SeenRepository {
  /** The names that lead to it, in lower case. What has one of them and no id yet is taken to mean this repository. */
  readonly names: readonly string[];
}

const RENAMED = { changedFields: ["repository"] };

/** A link to an issue or a pull request, under the repository's new name. */
const moved = (url: string, fullName: string) => url.replace(/[^/]+\/[^/]+(?=\/(issues|pull)\/\d+$)/, () => fullName);

function changesOf(task: Task, { id, fullName }: Sighting, isItsRepository: boolean): Changes {
  const name = fullName.toLowerCase();
  const changes: Changes = {};
  const issueName = task.source === "github" ? task.identifier.replace(/#\d+$/, "") : undefined;
  const hasItsIssue =
    task.issueRepositoryId === null ? isItsRepository && issueName === task.repository : task.issueRepositoryId === id;
  if (hasItsIssue && issueName !== name) {
    changes.identifier = task.identifier.replace(/^[^#]+/, () => name);
    changes.issueUrl = task.issueUrl && moved(task.issueUrl, fullName);
    changes.issueRepositoryId = id;
  }
  if (isItsRepository && task.repository !== name) {
    changes.repository = name;
    const submission = submissionOf(task);
    if (submission?.pull)
      changes.submission = { ...submission, pull: { ...submission.pull, url: moved(submission.pull.url, fullName) } };
  }
  return changes;
}

/** What is behind on this repository. */
async function findOutdated(db: OrgReader, connection: GitHubConnection, sighting: Sighting) {
  const { id, names } = sighting;
  const name = sighting.fullName.toLowerCase();
  const means = (storedName: string | null | undefined, storedId: string | null) =>
    connection.knows(storedId) ? storedId === id : names.includes(storedName ?? "");

  const candidates = await db.task.findMany({
    where: {
      OR: [
        { repositoryId: id, repository: { not: name } },
        { issueRepositoryId: id, NOT: { identifier: { startsWith: `${name}#` } } },
        { repository: { in: [...names] }, repositoryId: null },
        { repository: { in: [...names] }, NOT: { repositoryId: { startsWith: connection.idPrefix } } },
      ],
    },
  });
  const tasks = candidates.map((task) => {
    const isItsRepository = means(task.repository, task.repositoryId);
    return { task, isItsRepository, changes: changesOf(task, sighting, isItsRepository) };
  });

  const [{ assignmentRules }, pinsBefore] = [await loadTaskSettings(db), await loadPins(db)];
  const isMeant = (rule: string, named: string | null | undefined) => means(named, pinnedId(pinsBefore, rule, named));
  const rules = assignmentRules.map((rule): Rule => ({
    ...rule,
    ...(isMeant(rule.name, rule.repository) && { repository: name }),
    ...(isMeant(rule.name, rule.workIn) && { workIn: name }),
  }));
  const pins = namesIn(assignmentRules).flatMap(({ rule, name: named }): Pin[] => {
    const pinned = pinnedId(pinsBefore, rule, named);
    if (isMeant(rule, named)) return [{ rule, name, id }];
    return pinned === null ? [] : [{ rule, name: named, id: pinned }];
  });
  const areRulesRenamed = !isDeepStrictEqual(rules, assignmentRules);
  return {
    tasks,
    settings: areRulesRenamed || !isDeepStrictEqual(pins, pinsBefore) ? { rules, pins } : undefined,
    isRenamed: areRulesRenamed || tasks.some(({ changes }) => Object.keys(changes).length > 0),
  };
}

/** Whether following this would change a name. */
export async function isRenamed(db: OrgReader, connection: GitHubConnection, sighting: Sighting): Promise<boolean> {
  return (await findOutdated(db, connection, sighting)).isRenamed;
}

/** Returns the open tasks that got a new name. One that has ended gets it without an event. */
export async function followRepository(
  context: TaskContext,
  connection: GitHubConnection,
  sighting: Sighting,
): Promise<Task[]> {
  const { org } = context;
  const name = sighting.fullName.toLowerCase();
  const { tasks, settings, isRenamed } = await findOutdated(org.db, connection, sighting);
  if (settings)
    await org.db.taskSettings.updateMany({
      data: { assignmentRules: settings.rules, ruleRepositories: settings.pins },
    });
  const ids = tasks.filter(({ isItsRepository }) => isItsRepository).map(({ task }) => task.id);
  if (ids.length > 0) await org.db.task.updateMany({ where: { id: { in: ids } }, data: { repositoryId: sighting.id } });
  if (!isRenamed) return [];

  await org.audit("repository.renamed", name, { id: sighting.id });
  const renamed: Task[] = [];
  for (const { task, changes } of tasks.filter((one) => Object.keys(one.changes).length > 0)) {
    if (task.status === "done" || task.status === "cancelled") await changeQuietly(org.db, task, changes);
    else renamed.push(await changeTask(context, task, changes, `The repository is ${name} now.`, RENAMED));
  }
  return renamed;
}

/** For a call, which has no lock. It takes one only if something is behind. */
export async function noteSighting(
  platform: Platform,
  orgId: string,
  connection: GitHubConnection,
  sighting: Sighting,
): Promise<void> {
  const { tasks, settings } = await findOutdated(orgData(platform, orgId), connection, sighting);
  if (tasks.length === 0 && !settings) return;
  const actor = providerActor("github");
  await changeAs(platform, orgId, actor, (org) =>
    followRepository({ org, actor, url: platform.config.url }, connection, sighting),
  );
}
