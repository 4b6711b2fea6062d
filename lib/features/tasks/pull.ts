import type { GitHub } from "@/lib/features/shared/github-client";
import type { Principal } from "@/lib/guard/credentials/principal";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import type { FullTask } from "./access";
import { getPull, type PullRequest } from "./github/pulls";
import { gitHubOf } from "./integrations/integrations";
import { conflict } from "./states";

export interface TaskPull {
  readonly github: GitHub;
  readonly repository: string;
  readonly pull: PullRequest;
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
  const github = await gitHubOf(platform, db);
  return { github, repository, pull: await getPull(github, repository, prNumber) };
}
