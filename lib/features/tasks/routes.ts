import { z } from "zod";
import { actionable, Actions, TaskId, withActions } from "@/lib/features/shared/agentrail";
import { isAgent } from "@/lib/guard/credentials/principal";
import { asBorrower, type Org } from "@/lib/guard/org";
import { needs } from "@/lib/http/access";
import { pageArgs, pageOf, toPage } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import type { Platform } from "@/lib/platform/platform";
import { getOwnTask, WHOLE, type FullTask } from "./access";
import { changeTaskAsCaller } from "./change";
import { CiStatus, summarizeCi } from "./ci-status";
import { pullOf } from "./pull";
import { Feedback, feedbackOn } from "./review-feedback";
import {
  Meta,
  NewBlocker,
  Resolution,
  ShipInput,
  ShipView,
  Status,
  SubmitInput,
  Submitted,
  TaskDetail,
  TaskParams,
  TaskSummary,
} from "./schemas";
import { awaitShipment, checkShip, queueShipment } from "./ship";
import { actionsOf, assertPossible } from "./states";
import { propose, submit } from "./submit";
import { cardOf, detailOf, submissionOf } from "./views";

const [read, write] = [needs("tasks:read"), needs("tasks:write")];
const params = TaskParams;

export const DetailReply = actionable(TaskDetail).extend({ meta: Meta });

export function detailReply({ config }: Platform, { caller }: Org, task: FullTask): z.input<typeof DetailReply> {
  return {
    ...withActions(detailOf(task, caller, config.url)),
    meta: { tokenBudgetHint: "standard", truncatedFields: [] },
  };
}

const moving = {
  access: write,
  takesLoans: true,
  params,
  idempotent: true,
  status: 202,
  response: DetailReply,
} as const;

export const taskRoutes = [
  route({
    id: "GET /tasks/mine",
    summary: "List the calling agent's open tasks, oldest first. Any other caller has none",
    access: read,
    query: z.object({
      status: Status.optional(),
      limit: z.coerce.number<number>().int().min(1).max(100).default(25),
      cursor: TaskId.optional(),
    }),
    response: pageOf(TaskSummary).extend({ availableActions: Actions, meta: Meta }),
    async handle({ org: { db, caller }, query }) {
      const where = {
        agentId: { in: isAgent(caller) ? [caller.agent.id] : [] },
        status: query.status ?? { notIn: ["done" as const, "cancelled" as const] },
      };
      const page = toPage(
        await db.task.findMany({ ...pageArgs(query, "asc", where), include: WHOLE }),
        query.limit,
        (task) => cardOf(task, caller),
      );
      return {
        ...page,
        availableActions: page.page.hasMore ? ["fetch_next_page"] : [],
        meta: { tokenBudgetHint: "compact" as const, truncatedFields: [] },
      };
    },
  }),
  route({
    id: "GET /tasks/:id",
    summary: "Get a task. An agent reaches only its own, here and below",
    access: read,
    params,
    response: DetailReply,
    handle: async ({ org, platform, params }) => detailReply(platform, org, await getOwnTask(org, params.id)),
  }),
  changeRoute({
    id: "POST /tasks/:id/start",
    summary: "Say that work has begun. Submitting does not need it",
    ...moving,
    async handle({ org, platform, params }) {
      const task = await getOwnTask(org, params.id);
      assertPossible(task, org.borrower, "start");
      return detailReply(
        platform,
        asBorrower(org),
        await changeTaskAsCaller(platform, org, task, "started", { status: "in_progress" }, "Started."),
      );
    },
  }),
  changeRoute({
    id: "POST /tasks/:id/blocker",
    summary: "Say that work cannot go on until a person has acted",
    ...moving,
    body: NewBlocker,
    async handle({ org, platform, params, body }) {
      const task = await getOwnTask(org, params.id);
      assertPossible(task, org.borrower, "report_blocker");
      const blocker = {
        sourceRunId: "",
        ...body,
        kind: "awaiting_user",
        sourceAgentId: org.caller.actor.name,
        createdAt: org.now.toISOString(),
      };
      const summary = `Blocked: ${body.reason}. ${body.actionRequired}`;
      return detailReply(
        platform,
        asBorrower(org),
        await changeTaskAsCaller(platform, org, task, "blocked", { status: "blocked", blocker }, summary),
      );
    },
  }),
  changeRoute({
    id: "POST /tasks/:id/resolve-blocker",
    summary: "Clear a blocker, which puts the task back to todo",
    ...moving,
    body: Resolution,
    async handle({ org, platform, params, body }) {
      const task = await getOwnTask(org, params.id);
      assertPossible(task, org.borrower, "resolve_blocker");
      const summary = `Unblocked: ${body.resolutionSummary}`;
      return detailReply(
        platform,
        asBorrower(org),
        await changeTaskAsCaller(platform, org, task, "unblocked", { status: "todo", blocker: null }, summary),
      );
    },
  }),
  changeRoute({
    id: "POST /tasks/:id/submit",
    summary: "Submit work for review. With a repository, this opens its pull request or reuses it",
    ...moving,
    body: SubmitInput,
    response: actionable(Submitted),
    check: ({ org, platform, params, body }) => propose(platform, org, params.id, body),
    handle: async ({ org, platform, params, body, checked }) =>
      withActions(await submit(platform, org, params.id, body, checked)),
  }),
  route({
    id: "GET /tasks/:id/ci-status",
    summary: "Summarize the check runs and statuses of the pull request's head commit",
    access: needs("ci:read"),
    params,
    response: actionable(CiStatus).extend({ meta: Meta }),
    async handle({ org, platform, params }) {
      const task = await getOwnTask(org, params.id);
      const { ci, truncatedFields } = await summarizeCi(await pullOf(platform, org.db, task, org.caller));
      const availableActions = actionsOf(task, org.caller).filter(
        (action) => action !== "ship" || ci.overallStatus === "passed",
      );
      const data = { ...ci, taskId: task.id, submissionId: submissionOf(task)?.id ?? null, availableActions };
      return { ...withActions(data), meta: { tokenBudgetHint: "compact" as const, truncatedFields } };
    },
  }),
  route({
    id: "GET /tasks/:id/review-feedback",
    summary: "Get each reviewer's latest verdict, and the comments",
    access: needs("reviews:read"),
    params,
    response: actionable(Feedback),
    async handle({ org, platform, params }) {
      const task = await getOwnTask(org, params.id);
      const feedback = await feedbackOn(platform, org, task);
      const availableActions = actionsOf(task, org.caller).filter(
        (action) => action !== "ship" || feedback.latestDecision.outcome === "approved",
      );
      return withActions({ ...feedback, taskId: task.id, availableActions });
    },
  }),
  changeRoute({
    id: "POST /tasks/:id/ship",
    summary: "Merge exactly expectedHeadSha once CI and reviews allow. The task, and task.shipped, tell how it went",
    ...moving,
    access: needs("ship:write"),
    body: ShipInput,
    response: actionable(ShipView),
    check: ({ org, platform, params, body }) => checkShip(platform, org, params.id, body),
    handle: async ({ org, platform, params, body }) => withActions(await queueShipment(platform, org, params.id, body)),
    afterwards: ({ org, params }) => awaitShipment(org, params.id),
  }),
];
