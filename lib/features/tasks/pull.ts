import type { GitHub } from "@/lib/features/shared/github-client";
import type { Principal } from "@/lib/guard/credentials/principal";
import type { Task } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import type { FullTask } from "./access";
import { GitHubConnection } from "./github/connection";
import { noteSighting } from "./github/follow";
import { getPull, type PullRequest } from "./github/pulls";
import { conflict } from "./states";

export interface TaskRepository {
  /** Its calls reach this repository, even if another takes its name. */
  readonly github: GitHub;
  readonly repository: string;
  readonly repositoryId: string;
  readonly isArchived: boolean;
}

export interface TaskPull extends TaskRepository {
  readonly pull: PullRequest;
}

/** The task's repository as GitHub has it now. If it has a new name, so will the tasks and rules that are about it. */
export async function repositoryOf(
  platform: Platform,
  db: OrgReader,
  { orgId, repositoryId: id }: Task,
  name: string,
): Promise<TaskRepository> {
  const connection = await GitHubConnection.of(platform, db);
  const { seen, archived } = await connection.lookUp({ name, id });
  const repository = seen.fullName.toLowerCase();
  const names = connection.knows(id) ? [repository] : [repository, name];
  await noteSighting(platform, orgId, connection, { ...seen, names });
  const github = connection.clientFor({ name: repository, id: seen.id });
  return { github, repository, repositoryId: seen.id, isArchived: archived };
}

/** The task's pull request as GitHub has it now, or a 409 that says why there is none. */
export async function pullOf(platform: Platform, db: OrgReader, task: FullTask, caller?: Principal): Promise<TaskPull> {
  const { repository, prNumber, submission } = task;
  if (repository === null || prNumber === null) {
    const why =
      repository === null
        ? "has no repository"
        : submission
          ? "was submitted with artifacts"
          : "has not been submitted yet";
    throw conflict(task, caller, `This task ${why}, so it has no pull request, no CI and nothing to merge.`);
  }
  const at = await repositoryOf(platform, db, task, repository);
  return { ...at, pull: await getPull(at.github, at.repository, prNumber) };
}
