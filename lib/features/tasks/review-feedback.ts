import { z } from "zod";
import { Actions } from "@/lib/features/shared/agentrail";
import type { Org } from "@/lib/guard/org";
import { Time } from "@/lib/http/fields";
import type { Platform } from "@/lib/platform/platform";
import { cutTo } from "@/lib/platform/storable";
import type { FullTask } from "./access";
import { decisionOf, listComments, listReviews, mayWrite } from "./github/reviews";
import { pullOf } from "./pull";
import { Decision } from "./schemas";
import { loadTaskSettings } from "./settings";
import { conflict } from "./states";

const MAX_COMMENTS = 100;
const MAX_BODY_LENGTH = 4000;
const NOBODY = { id: "", role: "reviewer" };

export const Feedback = z.object({
  taskId: z.string(),
  latestDecision: Decision.describe("What the reviews come to"),
  reviews: z
    .array(
      z.object({
        reviewer: z.string(),
        outcome: z.string(),
        mayWrite: z.boolean(),
        isOnHead: z.boolean(),
        summary: z.string(),
        createdAt: Time,
      }),
    )
    .describe("Each reviewer's latest verdict. Only those who may write to the repository count"),
  comments: z
    .array(
      z.object({
        id: z.string(),
        author: z.string(),
        authorRole: z
          .string()
          .describe("GitHub's word for what they are to the repository. Anybody can comment on a public one"),
        body: z.string(),
        severity: z.enum(["must_fix", "should_fix", "note"]),
        file: z.string().nullable(),
        line: z.int().nullable(),
      }),
    )
    .describe(`The latest ${MAX_COMMENTS}, with those that must be fixed kept first`),
  availableActions: Actions,
});
type Feedback = Omit<z.input<typeof Feedback>, "taskId" | "availableActions">;

const authorOf = (user: { login: string } | null) => user?.login ?? "ghost";

const clip = (text: string) => cutTo(text, MAX_BODY_LENGTH);

export async function feedbackOn(platform: Platform, { db, caller }: Org, task: FullTask): Promise<Feedback> {
  const waiting = (summary: string) => ({
    outcome: "pending" as const,
    reviewer: NOBODY,
    createdAt: task.updatedAt.toISOString(),
    summary,
  });
  if (task.submission === null)
    throw conflict(task, caller, "This task has not been submitted yet, so it has no review.");
  if (task.prNumber === null)
    return {
      latestDecision: Decision.nullable().parse(task.review) ?? waiting("It waits for a review in Ambit's console."),
      reviews: [],
      comments: [],
    };

  const { github, repository, pull } = await pullOf(platform, db, task, caller);
  const { reviews, verdicts } = await listReviews(github, repository, pull.number, pull.headSha);
  const { outcome, by, summary } = decisionOf(verdicts, (await loadTaskSettings(db)).shipRules.requiredReviews);
  const blockers = new Set(
    verdicts.filter((one) => one.mayWrite && one.outcome === "changes_requested").map(({ reviewer }) => reviewer),
  );
  const drafts = new Set(reviews.filter(({ state }) => state === "PENDING").map(({ id }) => Number(id)));
  const whole = reviews
    .filter(({ body, state }) => body && state !== "PENDING")
    .map((review) => ({
      ...review,
      id: `review_${review.id}`,
      path: null,
      line: null,
      isLive: review.state === "CHANGES_REQUESTED",
    }));
  const inline = (await listComments(github, repository, pull.number))
    .filter(({ pull_request_review_id: review }) => !drafts.has(Number(review)))
    // A comment loses its line once the code under it has changed.
    .map((comment) => ({
      ...comment,
      id: `comment_${comment.id}`,
      line: comment.line ?? null,
      isLive: typeof comment.line === "number" || comment.subject_type === "file",
    }));
  const writers = new Map(verdicts.map((verdict) => [verdict.reviewer, verdict.mayWrite]));
  for (const { user } of inline.slice(-MAX_COMMENTS).filter(({ isLive }) => isLive)) {
    const author = authorOf(user);
    if (!writers.has(author)) writers.set(author, await mayWrite(github, repository, author));
  }
  const comments = [...whole, ...inline].map(
    ({ id, user, author_association: role, body, path: file, line, isLive }) => {
      const author = authorOf(user);
      const severity =
        isLive && blockers.has(author)
          ? "must_fix"
          : isLive && writers.get(author) && file !== null
            ? "should_fix"
            : "note";
      return { id, author, authorRole: role.toLowerCase(), body: clip(body), severity, file, line } as const;
    },
  );
  const kept = new Set(
    comments
      .toSorted((one, other) => Number(one.severity === "must_fix") - Number(other.severity === "must_fix"))
      .slice(-MAX_COMMENTS),
  );
  return {
    latestDecision: {
      ...waiting(clip(summary)),
      outcome,
      ...(by && { reviewer: { ...NOBODY, id: by.reviewer }, createdAt: by.createdAt.toISOString() }),
    },
    reviews: verdicts.map((verdict) => ({ ...verdict, summary: clip(verdict.summary) })),
    comments: comments.filter((comment) => kept.has(comment)),
  };
}
