import { z } from "zod";
import type { Task } from "@/lib/platform/generated/client";
import type { FullTask } from "../access";
import { changeTask, loadTasks, type TaskContext } from "../change";
import { takeIssue } from "../intake";
import { recheckQueued } from "../queue-watch";
import type { SeenRepository } from "./connection";

const Moment = z.iso.datetime({ offset: true }).transform((text) => new Date(text));
const Sha = z.string().regex(/^[\da-f]{40,64}$/);
const Common = z.object({ action: z.string().optional() });

/** What has been found out about a delivery before the lock was taken. */
export interface Delivery {
  readonly payload: unknown;
  readonly repository: SeenRepository;
  /** For a review that would change a task. */
  readonly isByWriter: boolean;
}

const IssueEvent = Common.extend({
  issue: z.object({
    id: z.number(),
    number: z.int(),
    title: z.string(),
    body: z.string().nullish(),
    html_url: z.url({ protocol: /^https?$/ }),
    state: z.string().optional(),
    state_reason: z.string().nullish(),
    labels: z.array(z.object({ name: z.string() }).nullable()).default([]),
    updated_at: Moment,
  }),
});

const Pull = z.object({ number: z.int32(), head: z.object({ sha: Sha }), updated_at: Moment });
const PullEvent = Common.extend({ pull_request: Pull.extend({ merged: z.boolean().nullish() }) });
export const ReviewEvent = Common.extend({
  pull_request: Pull,
  review: z.object({
    state: z.string(),
    body: z.string().nullable(),
    commit_id: z.string(),
    user: z.object({ login: z.string() }).nullable(),
  }),
});
const SuiteEvent = Common.extend({ check_suite: z.object({ head_sha: Sha, conclusion: z.string().nullable() }) });
const StatusEvent = Common.extend({ sha: Sha, context: z.string(), state: z.string() });

/** Changes each open task that fits, and returns those that `change` did not pass over. */
async function forEach(
  context: TaskContext,
  { repository }: Delivery,
  which: Partial<Pick<Task, "prNumber" | "headSha">>,
  change: (task: FullTask) => Promise<Task> | undefined,
) {
  const changed: Task[] = [];
  for (const task of await loadTasks(context.org.db, {
    ...which,
    repositoryId: repository.id,
    status: { notIn: ["done", "cancelled"] },
  })) {
    await recheckQueued(context.org, task);
    const after = await change(task);
    if (after) changed.push(after);
  }
  return changed;
}

/** A result for any other commit than a task's head is ignored. */
const noteCi = (context: TaskContext, delivery: Delivery, headSha: string, summary: string) =>
  forEach(context, delivery, { headSha }, (task) =>
    changeTask(context, task, {}, summary, { changedFields: ["ciStatus"] }),
  );

/** By the name in `X-GitHub-Event`. Each returns the tasks that it changed. */
export const GITHUB_EVENTS: Partial<Record<string, (context: TaskContext, delivery: Delivery) => Promise<Task[]>>> = {
  // Following the repository is all there is to do, and that is done for every event.
  repository: () => Promise.resolve([]),

  issues(context, { payload, repository }) {
    const { action, issue } = IssueEvent.parse(payload);
    const name = repository.fullName.toLowerCase();
    const isGone = action === "deleted" || action === "transferred";
    const closedAs = (issue.state_reason ?? "completed") === "completed" ? "done" : "cancelled";
    return takeIssue(context, {
      source: "github",
      externalId: String(issue.id),
      identifier: `${name}#${issue.number}`,
      repository: name,
      repositoryId: repository.id,
      title: issue.title,
      description: issue.body ?? "",
      url: issue.html_url,
      labels: issue.labels.flatMap((label) => label?.name ?? []),
      state: isGone ? "cancelled" : issue.state === "closed" ? closedAs : action === "reopened" ? "reopened" : "open",
      updatedAt: issue.updated_at,
    });
  },

  pull_request(context, delivery) {
    const event = PullEvent.parse(delivery.payload);
    const { number: prNumber, head, merged, updated_at: pullUpdatedAt } = event.pull_request;
    return forEach(context, delivery, { prNumber }, (task) => {
      if (task.pullUpdatedAt && pullUpdatedAt < task.pullUpdatedAt) return undefined;
      if (event.action === "synchronize" && head.sha !== task.headSha)
        return changeTask(
          context,
          task,
          { headSha: head.sha, pullUpdatedAt },
          `The branch moved to ${head.sha.slice(0, 7)}.`,
        );
      // A merge by a shipment is recorded by that shipment.
      if (event.action !== "closed" || task.shipments[0]?.status === "running") return undefined;
      if (merged)
        return changeTask(
          context,
          task,
          { status: "done", blocker: null, pullUpdatedAt },
          "The pull request was merged on GitHub.",
        );
      return task.status === "in_review"
        ? changeTask(
            context,
            task,
            { status: "in_progress", pullUpdatedAt },
            "The pull request was closed without a merge.",
          )
        : undefined;
    });
  },

  pull_request_review(context, delivery) {
    const event = ReviewEvent.parse(delivery.payload);
    const { state, body, commit_id: commit, user } = event.review;
    const reviewOutcome = (["approved", "changes_requested"] as const).find(
      (outcome) => outcome === state.toLowerCase(),
    );
    return forEach(context, delivery, { prNumber: event.pull_request.number }, (task) => {
      if (event.action !== "submitted" || !reviewOutcome || !user || !delivery.isByWriter || commit !== task.headSha)
        return undefined;
      const status = reviewOutcome === "changes_requested" && task.status === "in_review" ? "in_progress" : task.status;
      const summary =
        `${user.login} ${reviewOutcome === "approved" ? "approved" : "asked for changes"}. ${body ?? ""}`.trim();
      return changeTask(context, task, { status }, summary, {
        reviewed: { reviewOutcome, reviewer: { id: user.login, role: "reviewer" } },
      });
    });
  },

  check_suite(context, delivery) {
    const event = SuiteEvent.parse(delivery.payload);
    const { head_sha: sha, conclusion } = event.check_suite;
    return event.action === "completed"
      ? noteCi(context, delivery, sha, `A check suite ended with ${conclusion ?? "no conclusion"}.`)
      : Promise.resolve([]);
  },

  status(context, delivery) {
    const event = StatusEvent.parse(delivery.payload);
    return event.state === "pending"
      ? Promise.resolve([])
      : noteCi(context, delivery, event.sha, `${event.context} ended with ${event.state}.`);
  },
};
