import { z } from "zod";
import { ownTasks, seesOthersTasks, undeniedTasks } from "@/lib/features/shared/task-visibility";
import { asBorrower } from "@/lib/guard/org";
import { needs } from "@/lib/http/access";
import { dataOf, Slug, Time } from "@/lib/http/fields";
import { containing, pageArgs, pageOf, pageQuery, toPage } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { given } from "@/lib/platform/database";
import { getOwnTask, WHOLE } from "./access";
import { createTask, editTask, lookUpId, reviewTask, saveRules } from "./board";
import { lookUpNewIds } from "./github/rule-repositories";
import { DetailReply, detailReply } from "./routes";
import { BoardCard, NewTask, ReviewInput, Status, TaskParams, TaskPatch } from "./schemas";
import { AssignmentRules, loadTaskSettings, ShipRules } from "./settings";
import { cardOf } from "./views";

const MAX_TIMELINE = 1000;

const [read, assign] = [needs("tasks:read"), needs("tasks:assign")];
const Rules = z.strictObject({ rules: AssignmentRules });

export const taskBoardRoutes = [
  route({
    id: "GET /tasks",
    summary: "List tasks, newest first. An agent sees its own, unless it holds tasks:assign",
    access: read,
    query: pageQuery(/^tsk_\w+$/).extend({ status: Status.optional(), assignee: Slug(128).optional() }),
    response: pageOf(BoardCard),
    async handle({ org: { db, caller }, query }) {
      const { q, status, assignee } = query;
      const filters = given({
        status,
        agent: assignee === undefined ? undefined : { name: assignee },
        OR: q ? [{ title: containing(q) }, { identifier: containing(q) }] : undefined,
      });
      const where = { AND: [seesOthersTasks(caller) ? undeniedTasks(caller) : ownTasks(caller), filters] };
      return toPage(
        await db.task.findMany({ ...pageArgs(query, "desc", where), include: WHOLE }),
        query.limit,
        (task) => cardOf(task, caller),
      );
    },
  }),
  changeRoute({
    id: "POST /tasks",
    summary: "Create a task",
    takesLoans: true,
    access: assign,
    idempotent: true,
    body: NewTask,
    status: 201,
    response: DetailReply,
    check: ({ org, platform, body }) => lookUpId(platform, org, body.repository),
    handle: async ({ org, platform, body, checked }) =>
      detailReply(platform, asBorrower(org), await createTask(platform, org, body, checked)),
  }),
  changeRoute({
    id: "PATCH /tasks/:id",
    summary: "Edit, assign, close or reopen a task",
    takesLoans: true,
    access: assign,
    params: TaskParams,
    body: TaskPatch,
    response: DetailReply,
    check: ({ org, platform, body }) => lookUpId(platform, org, body.repository),
    handle: async ({ org, platform, params, body, checked }) =>
      detailReply(platform, asBorrower(org), await editTask(platform, org, params.id, body, checked)),
  }),
  changeRoute({
    id: "POST /tasks/:id/review",
    summary: "Approve work that was submitted as artifacts, which finishes the task, or ask for changes",
    takesLoans: true,
    access: assign,
    params: TaskParams,
    body: ReviewInput,
    response: DetailReply,
    idempotent: true,
    handle: async ({ org, platform, params, body }) =>
      detailReply(platform, asBorrower(org), await reviewTask(platform, org, params.id, body)),
  }),
  route({
    id: "GET /tasks/:id/timeline",
    summary: `List the latest ${MAX_TIMELINE} things that happened to a task, oldest first`,
    access: read,
    params: TaskParams,
    response: dataOf(
      z.array(z.object({ version: z.int(), at: Time, actor: z.string(), status: Status, summary: z.string() })),
    ),
    async handle({ org, params }) {
      const where = { taskId: (await getOwnTask(org, params.id)).id };
      return {
        data: (await org.db.taskNote.findMany({ where, orderBy: { version: "desc" }, take: MAX_TIMELINE })).reverse(),
      };
    },
  }),
  route({
    id: "GET /v1/org/task-rules",
    summary: "Get the rules that take issues in and assign them",
    access: assign,
    response: dataOf(Rules),
    handle: async ({ org }) => ({ data: { rules: (await loadTaskSettings(org.db)).assignmentRules } }),
  }),
  changeRoute({
    id: "PUT /v1/org/task-rules",
    summary: "Replace them",
    access: assign,
    body: Rules,
    response: dataOf(Rules),
    check: ({ org, platform, body }) => lookUpNewIds(platform, org.db, body.rules),
    handle: ({ org, body, checked }) => saveRules(org, body.rules, checked).then(() => ({ data: body })),
  }),
  route({
    id: "GET /v1/org/ship-rules",
    summary: "Get what it takes to ship",
    access: read,
    response: dataOf(ShipRules),
    handle: async ({ org }) => ({ data: (await loadTaskSettings(org.db)).shipRules }),
  }),
  changeRoute({
    id: "PUT /v1/org/ship-rules",
    summary: "Replace that",
    access: needs("guardrails:write"),
    body: ShipRules,
    response: dataOf(ShipRules),
    async handle({ org, body: shipRules }) {
      await org.audit("ship_rules.updated", "ship rules", {
        before: (await loadTaskSettings(org.db)).shipRules,
        after: shipRules,
      });
      await org.db.taskSettings.upsert({
        where: { orgId: org.id },
        create: { orgId: org.id, shipRules },
        update: { shipRules },
      });
      return { data: shipRules };
    },
  }),
];
