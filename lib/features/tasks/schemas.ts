import { z } from "zod";
import { Actions, TaskId } from "@/lib/features/shared/agentrail";
import { Repository } from "@/lib/features/shared/github-client";
import { HttpUrl, Line, Slug, Text, Time, TimeInput } from "@/lib/http/fields";

export const TaskParams = z.object({ id: TaskId }).describe("Task");

export const Meta = z.object({
  tokenBudgetHint: z.enum(["compact", "standard"]),
  truncatedFields: z.array(z.string()),
});

const oneOf = <const T extends [string, ...string[]]>(...values: T) =>
  z.enum(values, `must be one of ${values.join(", ")}`);
const Prose = (max: number) => Text(max).regex(/\S/, "must not be empty");
const Maybe = z.string().nullable();

export const Status = oneOf("todo", "in_progress", "in_review", "blocked", "done", "cancelled");
const Priority = oneOf("low", "medium", "high", "critical");

export const MAX_TITLE_LENGTH = 300;
export const MAX_DESCRIPTION_LENGTH = 250_000;

export const NewTask = z.strictObject({
  title: Line(MAX_TITLE_LENGTH),
  description: Text(MAX_DESCRIPTION_LENGTH).nullish(),
  assignee: Slug(128).nullish().describe("An agent's name or UUID. Without one, the rules may assign it"),
  repository: Repository.toLowerCase().nullish().describe("On GitHub. Without one, work is submitted as artifacts"),
  priority: Priority.optional(),
  dueAt: TimeInput.nullish(),
  acceptanceCriteria: z.array(Line(1000)).max(20).optional(),
  labels: z.array(Line(100)).max(100).optional(),
});

export const TaskPatch = NewTask.partial().extend({ status: oneOf("todo", "done", "cancelled").optional() });

export const NewBlocker = z.strictObject({
  reason: Prose(500),
  actionRequired: Prose(2000),
  resumeInstructions: Prose(2000),
  sourceRunId: Line(200).optional(),
  sourceAgentId: Line(200).optional().describe("Ignored: the credential says who is blocked"),
});

export const Blocker = z.object({
  kind: z.literal("awaiting_user"),
  sourceRunId: z.string(),
  sourceAgentId: z.string(),
  reason: z.string(),
  actionRequired: z.string(),
  resumeInstructions: z.string(),
  createdAt: z.string(),
});

export const Resolution = z.strictObject({ resolutionSummary: Prose(2000) });

const Branch = Line(255).regex(/^[^\s:~^?*[\\]+$/, "must be a branch of the task's repository");
const Artifacts = z
  .array(z.strictObject({ type: oneOf("pull_request", "commit", "doc", "ci_run", "other"), url: HttpUrl }))
  .max(20);
const Checks = z
  .array(z.strictObject({ name: Line(200), status: oneOf("passed", "failed", "running", "skipped") }))
  .max(20);

export const SubmitInput = z.strictObject({
  summary: Prose(2000),
  mode: oneOf("adapter_managed", "artifact")
    .optional()
    .describe("The default is the first if the task has a repository"),
  pullRequest: z
    .strictObject({
      title: Line(MAX_TITLE_LENGTH),
      body: Text(10_000),
      head: Branch.describe("Without one, the pull request among the artifacts, or else the task's branch"),
      base: Branch,
      draft: z.boolean(),
      reviewers: z.array(Slug(100)).max(20),
    })
    .partial()
    .optional(),
  artifacts: Artifacts.default([]),
  checks: Checks.nullish().describe("What the agent ran itself. It is shown, and decides nothing"),
  notes: Text(2000).nullish(),
});

export const Submission = z.object({
  id: z.string(),
  summary: z.string(),
  notes: Maybe,
  artifacts: Artifacts,
  checks: Checks,
  acceptedAt: z.string(),
  pull: z.object({ url: z.string(), head: z.string(), base: z.string(), headSha: z.string() }).nullable(),
});

const Participant = z.object({ id: z.string(), role: z.string() });

export const Submitted = z.object({
  submissionId: z.string(),
  taskId: z.string(),
  status: z.literal("in_review"),
  prUrl: z.string().optional(),
  prNumber: z.int().optional(),
  head: Maybe,
  base: Maybe,
  headSha: Maybe,
  action: z.enum(["created", "existing", "accepted"]),
  reviewRoute: z.object({ participants: z.array(Participant) }),
  acceptedAt: z.string(),
  availableActions: Actions,
});

export const ReviewInput = z.strictObject({ outcome: oneOf("approved", "changes_requested"), summary: Prose(2000) });
export const Decision = z.object({
  outcome: z.enum(["approved", "changes_requested", "pending"]),
  reviewer: Participant,
  createdAt: z.string(),
  summary: z.string(),
});

export const ShipInput = z.strictObject({
  mode: oneOf("merge_only", "merge_and_deploy"),
  targetEnvironment: oneOf("staging", "production"),
  expectedHeadSha: z.string().regex(/^[\da-f]{40}$/, "must be a 40-character commit SHA"),
});

export const ShipView = z.object({
  taskId: z.string(),
  operationId: z.string(),
  status: z.enum(["queued", "running", "succeeded", "failed"]),
  headSha: z.string(),
  approvalId: Maybe.describe("It stays queued until a person has approved this"),
  enqueuedAt: Time.nullable().describe("When it entered GitHub's merge queue. It is running while it is there"),
  mergeSha: Maybe,
  deploymentId: Maybe,
  error: Maybe,
  queuedAt: Time,
  availableActions: Actions,
});

export const TaskSummary = z.object({
  id: z.string(),
  identifier: z.string(),
  title: z.string(),
  status: Status,
  priority: z.string(),
  dueAt: Time.nullable(),
  updatedAt: Time,
  blocker: Blocker.nullable(),
  availableActions: Actions,
});

export const BoardCard = TaskSummary.extend({
  assigneeAgentId: Maybe,
  repository: Maybe,
  labels: z.array(z.string()),
  source: Maybe.describe("github or linear"),
  prNumber: z.int().nullable(),
});

export const TaskDetail = BoardCard.extend({
  description: z.string(),
  assignee: z.object({ id: z.string(), name: z.string() }).describe("Both are empty while it has none"),
  acceptanceCriteria: z.array(z.string()),
  links: z.object({ issue: z.string(), parentIssue: z.null() }),
  context: z.object({ project: Maybe, goal: z.string() }),
  submissionId: Maybe,
  submission: Submission.nullable(),
  shipment: ShipView.nullable().describe("The latest"),
  prUrl: Maybe,
  branch: Maybe.describe("Before a submission, the one that is used if it names none"),
  baseBranch: Maybe,
  headSha: Maybe,
  triageQueueId: z.null(),
  assignmentSource: Maybe,
  routingDecisionId: z.null(),
  routingReason: z
    .object({
      summary: z.string(),
      matchedRules: z.array(z.object({ id: z.string(), name: z.string(), confidence: z.number() })),
      classifier: z.null(),
      conflictReasons: z.array(z.string()),
    })
    .nullable(),
  routingConfidence: z.null(),
  lastNote: Maybe.describe("The latest line of its timeline, such as how its blocker was resolved"),
});
