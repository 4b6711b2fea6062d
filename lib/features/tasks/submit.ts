import type { z } from "zod";
import type { Org, OrgChange } from "@/lib/guard/org";
import { invalid } from "@/lib/platform/api-error";
import type { Task } from "@/lib/platform/generated/client";
import { prefixedId } from "@/lib/platform/ids";
import type { Platform } from "@/lib/platform/platform";
import { getOwnTask } from "./access";
import { changeTaskAsCaller } from "./change";
import { getPull, openPull, requestReviewers, type PullRequest } from "./github/pulls";
import { repositoryOf } from "./pull";
import type { Submission, SubmitInput, Submitted } from "./schemas";
import { actionsOf, assertPossible, conflict } from "./states";
import { branchOf, submissionOf } from "./views";

type Input = z.output<typeof SubmitInput>;
type Proposal = PullRequest & { readonly repositoryId: string; readonly isNew: boolean };

/** AgentRail's Python client can name a pull request only as an artifact. */
function numberAmong({ artifacts }: Input, repository: string): number | undefined {
  const paths = artifacts
    .filter(({ type }) => type === "pull_request")
    .map(({ url }) => new URL(url).pathname.toLowerCase());
  const found = paths
    .map((path) => /^\/(.+?)\/pull\/(\d{1,9})(\/|$)/.exec(path))
    .find((match) => match?.[1] === repository);
  return found ? Number(found[2]) : undefined;
}

function describe({ identifier, issueUrl, source }: Task, { summary, notes, pullRequest }: Input): string {
  const link = issueUrl && (source === "github" ? `Closes ${identifier}` : `[${identifier}](${issueUrl})`);
  return [pullRequest?.body ?? summary, notes, link].filter(Boolean).join("\n\n");
}

/** Opens the pull request or finds it, before the task is changed. If the server dies in between, a retry finds it. */
export async function propose(platform: Platform, org: Org, id: string, input: Input): Promise<Proposal | undefined> {
  let task = await getOwnTask(org, id);
  assertPossible(task, org.caller, "submit");
  const { mode = task.repository === null ? "artifact" : "adapter_managed", pullRequest: asked = {} } = input;
  if (mode === "artifact") {
    if (input.artifacts.length > 0) return undefined;
    throw invalid(
      "artifacts",
      `must have at least one${task.repository === null ? ", since this task has no repository for a pull request" : ""}`,
    );
  }
  if (task.repository === null)
    throw conflict(task, org.caller, "This task has no repository, so it can be submitted only with artifacts.");

  const { github, repository, repositoryId } = await repositoryOf(platform, org.db, task, task.repository);
  // If the repository has a new name, so has the issue that the pull request will say it closes.
  if (repository !== task.repository) task = await getOwnTask(org, id);
  const { identifier, title } = task;
  const named = asked.head === undefined ? numberAmong(input, repository) : undefined;
  const head = asked.head ?? branchOf(task);
  const base = asked.base ?? submissionOf(task)?.pull?.base;
  const { number, isNew } = named
    ? { number: named, isNew: false }
    : await openPull(github, repository, {
        head,
        base,
        title: asked.title ?? `${identifier}: ${title}`.slice(0, 256),
        body: describe(task, input),
        draft: asked.draft ?? false,
      });
  const pull = await getPull(github, repository, number);
  if (!pull.isOpen || pull.isFromFork)
    throw conflict(task, org.caller, `Pull request #${number} is ${pull.isOpen ? "from a fork" : "closed"}.`);
  if (await isAnothers(org, id, repositoryId, number))
    throw conflict(task, org.caller, `Pull request #${number} belongs to another task.`);
  const { reviewers = [] } = asked;
  if (reviewers.length > 0) await requestReviewers(github, repository, number, reviewers);
  return { ...pull, repositoryId, isNew, reviewers: [...new Set([...pull.reviewers, ...reviewers])] };
}

async function isAnothers(
  { db }: Pick<Org, "db">,
  id: string,
  repositoryId: string,
  prNumber: number,
): Promise<boolean> {
  return (
    (await db.task.count({ where: { repositoryId, prNumber, id: { not: id }, status: { not: "cancelled" } } })) > 0
  );
}

export async function submit(
  platform: Platform,
  org: OrgChange,
  id: string,
  input: Input,
  proposal: Proposal | undefined,
): Promise<z.input<typeof Submitted>> {
  const { borrower: caller } = org;
  const task = await getOwnTask(org, id);
  assertPossible(task, caller, "submit");
  const pull = proposal
    ? { url: proposal.url, head: proposal.head, base: proposal.base, headSha: proposal.headSha }
    : null;
  const earlier = submissionOf(task)?.pull;
  if (
    task.status === "in_review" &&
    (!pull || (proposal?.number === task.prNumber && pull.headSha === earlier?.headSha && pull.base === earlier.base))
  )
    throw conflict(task, caller, "This task is already in review. Push a commit before submitting it again.");
  if (proposal) {
    const { repositoryId, number: prNumber } = proposal;
    if (repositoryId !== task.repositoryId || (await isAnothers(org, id, repositoryId, prNumber)))
      throw conflict(task, caller, "The task's repository or pull request changed meanwhile.");
  }

  const { summary, artifacts } = input;
  const submission: z.output<typeof Submission> = {
    id: prefixedId("sub"),
    summary,
    notes: input.notes ?? null,
    artifacts,
    checks: input.checks ?? [],
    acceptedAt: org.now.toISOString(),
    pull,
  };
  const changes = {
    status: "in_review" as const,
    submission,
    review: null,
    prNumber: proposal?.number ?? null,
    headSha: pull?.headSha ?? null,
  };
  const submitted = await changeTaskAsCaller(platform, org, task, "submitted", changes, `Submitted: ${summary}`);
  return {
    submissionId: submission.id,
    taskId: id,
    status: "in_review",
    prUrl: pull?.url,
    prNumber: proposal?.number,
    head: pull?.head ?? null,
    base: pull?.base ?? null,
    headSha: changes.headSha,
    action: proposal ? (proposal.isNew ? "created" : "existing") : "accepted",
    reviewRoute: {
      participants: (proposal?.reviewers ?? []).slice(0, 10).map((login) => ({ id: login, role: "reviewer" })),
    },
    acceptedAt: submission.acceptedAt,
    availableActions: actionsOf(submitted, caller),
  };
}
