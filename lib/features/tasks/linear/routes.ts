import { z } from "zod";
import { actionable } from "@/lib/features/shared/agentrail";
import type { Org } from "@/lib/guard/org";
import { needs } from "@/lib/http/access";
import { Line, Text } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { ApiError } from "@/lib/platform/api-error";
import type { Platform } from "@/lib/platform/platform";
import { getOwnTask } from "../access";
import { changeTaskAsCaller } from "../change";
import { TaskParams } from "../schemas";
import { linearOf } from "./client";

const common = { access: needs("providers:write"), params: TaskParams };
const availableActions = ["get_task"];

/** An agent can reach the issue of its own task, and nothing else in Linear. */
async function issueOf(platform: Platform, org: Org, id: string) {
  const { source, externalId, linearTeamId } = await getOwnTask(org, id);
  if (source !== "linear" || externalId === null)
    throw new ApiError("conflict", "This task did not come from a Linear issue.");
  return { linear: await linearOf(platform, org.db), issueId: externalId, teamId: linearTeamId ?? "" };
}

function assertDone({ success }: { success: boolean }): void {
  if (!success) throw new ApiError("bad_gateway", "Linear did not make the change.");
}

export const linearRoutes = [
  changeRoute({
    id: "POST /providers/linear/tasks/:id/comments",
    summary: "Comment on the task's Linear issue",
    takesLoans: true,
    ...common,
    idempotent: true,
    body: z.strictObject({ body: Text(50_000).regex(/\S/, "must not be empty").describe("Markdown") }),
    status: 201,
    response: actionable(z.object({ taskId: z.string(), commentId: z.string().nullable() })),
    async check({ platform, org, params, body }) {
      const { linear, issueId } = await issueOf(platform, org, params.id);
      const payload = await linear.createComment({ issueId, body: body.body });
      assertDone(payload);
      return payload.commentId ?? null;
    },
    async handle({ org, platform, params, checked: commentId }) {
      await changeTaskAsCaller(
        platform,
        org,
        await getOwnTask(org, params.id),
        "commented",
        {},
        "Commented on the Linear issue.",
        {
          changedFields: ["comments"],
        },
      );
      return { data: { taskId: params.id, commentId }, availableActions };
    },
  }),
  route({
    id: "GET /providers/linear/tasks/:id/workflow-states",
    summary: "List the states that the task's Linear issue can be moved to",
    ...common,
    response: actionable(z.array(z.object({ id: z.string(), name: z.string(), type: z.string() }))),
    async handle({ platform, org, params }) {
      const { linear, teamId } = await issueOf(platform, org, params.id);
      const { nodes } = await linear.workflowStates({ first: 250, filter: { team: { id: { eq: teamId } } } });
      return { data: nodes.toSorted((one, other) => one.position - other.position), availableActions };
    },
  }),
  changeRoute({
    id: "POST /providers/linear/tasks/:id/workflow-state",
    summary: "Move the task's Linear issue to a state",
    takesLoans: true,
    ...common,
    idempotent: true,
    body: z.strictObject({ stateId: Line(128) }),
    response: actionable(z.object({ taskId: z.string(), stateId: z.string() })),
    async check({ platform, org, params, body }) {
      const { linear, issueId } = await issueOf(platform, org, params.id);
      assertDone(await linear.updateIssue(issueId, body));
    },
    async handle({ org, platform, params, body }) {
      await changeTaskAsCaller(
        platform,
        org,
        await getOwnTask(org, params.id),
        "moved",
        {},
        "Moved the Linear issue.",
        {
          changedFields: ["workflowState"],
        },
      );
      return { data: { taskId: params.id, ...body }, availableActions };
    },
  }),
];
