import { everyPage, repoOf, type GitHub } from "@/lib/features/shared/github-client";
import { answered } from "@/lib/features/shared/github-error";

export interface Review {
  readonly reviewer: string;
  readonly outcome: "approved" | "changes_requested";
  /** Anybody can review a public repository. Only somebody who may write to it counts, as on GitHub. */
  readonly mayWrite: boolean;
  readonly isOnHead: boolean;
  readonly summary: string;
  readonly createdAt: Date;
}

const OUTCOMES: Partial<Record<string, Review["outcome"]>> = {
  APPROVED: "approved",
  CHANGES_REQUESTED: "changes_requested",
};

/** A review's `author_association` cannot say this: a private member is a `CONTRIBUTOR`, and a `MEMBER` may only read. */
export async function mayWrite(github: GitHub, repository: string, username: string): Promise<boolean> {
  try {
    const { data } = await github.request("GET /repos/{owner}/{repo}/collaborators/{username}/permission", {
      ...repoOf(repository),
      username,
    });
    return ["admin", "write"].includes(data.permission);
  } catch (error) {
    if (answered(error, 404)) return false;
    throw error;
  }
}

/** Each reviewer's latest verdict, oldest first. A comment leaves a verdict standing, and a dismissal takes it away. */
export async function listReviews(github: GitHub, repository: string, pull_number: number, headSha: string) {
  const reviews = await everyPage(
    github.paginate.iterator("GET /repos/{owner}/{repo}/pulls/{pull_number}/reviews", {
      ...repoOf(repository),
      pull_number,
      per_page: 100,
    }),
  );
  const decisive = reviews.filter(({ state }) => state in OUTCOMES || state === "DISMISSED");
  const verdicts: Review[] = [];
  for (const review of decisive.filter(
    (one) => decisive.findLast(({ user }) => user?.login === one.user?.login) === one,
  )) {
    const [reviewer, outcome] = [review.user?.login, OUTCOMES[review.state]];
    if (!reviewer || !outcome) continue;
    const facts = {
      isOnHead: review.commit_id === headSha,
      summary: review.body,
      createdAt: new Date(review.submitted_at ?? 0),
    };
    verdicts.push({ reviewer, outcome, mayWrite: await mayWrite(github, repository, reviewer), ...facts });
  }
  return { reviews, verdicts };
}

export function listComments(github: GitHub, repository: string, pull_number: number) {
  return everyPage(
    github.paginate.iterator("GET /repos/{owner}/{repo}/pulls/{pull_number}/comments", {
      ...repoOf(repository),
      pull_number,
      per_page: 100,
    }),
  );
}

/**
 * An approving review counts only for the commit that it was given on. A request for changes holds until its reviewer
 * withdraws it. After a newer commit, the task is shown as waiting for that reviewer.
 */
export function decisionOf(
  verdicts: readonly Review[],
  requiredReviews: number,
): { outcome: Review["outcome"] | "pending"; by?: Review | undefined; summary: string } {
  const counted = verdicts.filter(({ mayWrite }) => mayWrite);
  const against = counted.filter(({ outcome }) => outcome === "changes_requested");
  const fresh = against.findLast(({ isOnHead }) => isOnHead);
  if (fresh)
    return { outcome: "changes_requested", by: fresh, summary: fresh.summary || `${fresh.reviewer} asks for changes.` };
  if (against.length > 0)
    return {
      outcome: "pending",
      summary: `Waiting for ${against.map(({ reviewer }) => reviewer).join(", ")} to review the new commit.`,
    };
  const approvals = counted.filter(({ isOnHead }) => isOnHead);
  const summary = `The head commit has ${approvals.length} of the ${requiredReviews} approvals that it needs.`;
  const by = approvals.at(-1);
  return approvals.length < requiredReviews
    ? { outcome: "pending", summary }
    : { outcome: "approved", by, summary: by && by.summary !== "" ? by.summary : summary };
}

/** Why a decision is not an approval, in Ambit's words and not the reviewer's. */
export function objectionIn({ outcome, by, summary }: ReturnType<typeof decisionOf>): string {
  return outcome === "changes_requested" ? `${by?.reviewer ?? ""} asks for changes.` : summary;
}
