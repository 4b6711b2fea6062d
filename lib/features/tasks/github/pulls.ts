import { everyPage, repoOf, type GitHub } from "@/lib/features/shared/github-client";
import { answered } from "@/lib/features/shared/github-error";
import { ApiError, invalid } from "@/lib/platform/api-error";

export interface PullRequest {
  readonly number: number;
  /** Its id in the GraphQL API. */
  readonly nodeId: string;
  readonly url: string;
  readonly head: string;
  readonly base: string;
  readonly headSha: string;
  readonly isOpen: boolean;
  readonly isDraft: boolean;
  readonly isFromFork: boolean;
  /** GitHub's own verdict, such as `clean` or `blocked`. It is `unknown` until a read has had it worked out. */
  readonly mergeableState: string;
  /** Set once it is merged. */
  readonly mergeSha: string | undefined;
  readonly reviewers: string[];
}

export async function getPull(github: GitHub, repository: string, pull_number: number): Promise<PullRequest> {
  const { data } = await github.request("GET /repos/{owner}/{repo}/pulls/{pull_number}", {
    ...repoOf(repository),
    pull_number,
  });
  const from = data.head.repo as typeof data.head.repo | null;
  return {
    number: data.number,
    nodeId: data.node_id,
    url: data.html_url,
    head: data.head.ref,
    base: data.base.ref,
    headSha: data.head.sha,
    isOpen: data.state === "open",
    isDraft: data.draft ?? false,
    isFromFork: from?.id !== data.base.repo.id,
    mergeableState: data.mergeable_state,
    mergeSha: data.merged ? (data.merge_commit_sha ?? undefined) : undefined,
    reviewers: data.requested_reviewers?.map(({ login }) => login) ?? [],
  };
}

export interface NewPull {
  readonly head: string;
  readonly base: string | undefined;
  readonly title: string;
  readonly body: string;
  readonly draft: boolean;
}

/** GitHub allows a branch one open pull request into a base, so however many ask at once, one is made. */
export async function openPull(
  github: GitHub,
  repository: string,
  { base, ...pull }: NewPull,
): Promise<{ number: number; isNew: boolean }> {
  const repo = repoOf(repository);
  const find = async () => {
    const { data } = await github.request("GET /repos/{owner}/{repo}/pulls", {
      ...repo,
      state: "open",
      head: `${repo.owner}:${pull.head}`,
      ...(base && { base }),
    });
    const found = data.find(({ head }) => head.ref === pull.head);
    return found && { number: found.number, isNew: false };
  };
  const existing = await find();
  if (existing) return existing;
  const into = base ?? (await github.request("GET /repos/{owner}/{repo}", repo)).data.default_branch;
  try {
    return {
      number: (await github.request("POST /repos/{owner}/{repo}/pulls", { ...repo, ...pull, base: into })).data.number,
      isNew: true,
    };
  } catch (error) {
    const raced = await find().catch(() => undefined);
    if (raced) return raced;
    throw answered(error, 422)
      ? invalid(
          "pullRequest",
          `could not be opened from the branch ${pull.head}. Push it, or name another as head. ${error.message}`,
        )
      : error;
  }
}

export async function requestReviewers(
  github: GitHub,
  repository: string,
  pull_number: number,
  reviewers: string[],
): Promise<void> {
  await github
    .request("POST /repos/{owner}/{repo}/pulls/{pull_number}/requested_reviewers", {
      ...repoOf(repository),
      pull_number,
      reviewers,
    })
    .catch((error: unknown) => {
      throw answered(error, 422)
        ? invalid(
            "pullRequest.reviewers",
            `could not be asked. The pull request is open, and is reused. ${error.message}`,
          )
        : error;
    });
}

/** GitHub itself refuses if the head is no longer `sha`. Returns the commit that the merge made. */
export async function mergePull(
  github: GitHub,
  repository: string,
  pull_number: number,
  sha: string,
  merge_method: "merge" | "squash" | "rebase",
): Promise<string> {
  const { data } = await github.request("PUT /repos/{owner}/{repo}/pulls/{pull_number}/merge", {
    ...repoOf(repository),
    pull_number,
    sha,
    merge_method,
  });
  if (!data.merged) throw new ApiError("conflict", `GitHub did not merge it: ${data.message}`);
  return data.sha;
}

/** One for each operation, which a retry finds again by its payload. */
export async function deploy(
  github: GitHub,
  repository: string,
  sha: string,
  environment: string,
  operationId: string,
): Promise<string> {
  const repo = repoOf(repository);
  const earlier = await everyPage(
    github.paginate.iterator("GET /repos/{owner}/{repo}/deployments", { ...repo, sha, environment, per_page: 100 }),
  );
  const own = earlier.find(({ payload }) => JSON.stringify(payload).includes(operationId));
  if (own) return String(own.id);
  // The checks passed on the pull request's head. Those of the merge commit have not begun, and would refuse it.
  const request = {
    ...repo,
    ref: sha,
    environment,
    auto_merge: false,
    required_contexts: [],
    payload: { operationId },
  };
  const { data } = await github.request("POST /repos/{owner}/{repo}/deployments", request);
  if (!("id" in data)) throw new ApiError("bad_gateway", "GitHub made no deployment.");
  return String(data.id);
}
