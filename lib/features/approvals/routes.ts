import { z } from "zod";
import { asBorrower, type Org } from "@/lib/guard/org";
import type { Refusal } from "@/lib/guard/refusal";
import { needs } from "@/lib/http/access";
import { dataOf, idOf } from "@/lib/http/fields";
import { numberedPageOf } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { ApiError } from "@/lib/platform/api-error";
import { hasExactNumber, parseExact, stringifyExact } from "@/lib/platform/exact-json";
import type { Approval } from "@/lib/platform/generated/client";
import { OutboundError } from "@/lib/platform/outbound-error";
import { postToWebhook } from "./announce";
import { countPending, deleteApproval, getApproval, listApprovals, resolveApproval, whyNotApprove } from "./approvals";
import { whyDeniedApproving } from "./denials";
import { findObstacles } from "./obstacles";
import { outcomeOf } from "./outcome";
import { ApprovalQuery, ApprovalView, CountQuery, Resolution, StatusView } from "./schemas";
import { loadSettings, saveSettings, SettingsPatch, SettingsView, settingsView, webhookUrlOf } from "./settings";
import { statusOf } from "./status";

type View = z.input<typeof ApprovalView>;
function textIfExact(json: string): string | null {
  const args = parseExact(json);
  return hasExactNumber(args) ? stringifyExact(args, 2) : null;
}

async function viewFor(org: Org, approvals: Approval[]): Promise<(approval: Approval) => View> {
  const { db, caller, now } = org;
  const denied = new Map<string, Refusal | undefined>();
  for (const approval of approvals) denied.set(approval.id, await whyDeniedApproving(org, approval));
  const { requireSecondPerson } = await loadSettings(db);
  const obstacleTo = await findObstacles(org, approvals);
  const runs = await db.run.findMany({
    where: { id: { in: approvals.flatMap(({ runId }) => runId ?? []) } },
    select: { id: true, status: true },
  });
  return (approval) => ({
    id: approval.id,
    run_id: approval.runId ?? approval.id,
    session_id: approval.sessionId,
    status: statusOf(approval, now),
    source_type: approval.sourceType,
    source_name: approval.sourceName,
    approval_type: "required",
    pause_type: "confirmation",
    tool_name: approval.toolName,
    tool_args: parseExact(approval.arguments) as Record<string, unknown>,
    agent_id: approval.agentName,
    team_id: approval.sourceType === "team" ? approval.sourceName : null,
    workflow_id: approval.sourceType === "workflow" ? approval.sourceName : null,
    user_id: approval.userId,
    schedule_id: approval.scheduleId,
    schedule_run_id: approval.scheduleRunId,
    context: {
      tool_names: [approval.toolName],
      caller: { type: approval.callerType, id: approval.callerId, name: approval.callerName },
      tool_args_text: textIfExact(approval.arguments),
      spent_at: approval.spentAt,
      outcome: outcomeOf(approval, now)?.outcome ?? null,
      outcome_reason: outcomeOf(approval, now)?.reason ?? null,
      cannot_run: obstacleTo(approval),
      cannot_approve:
        (whyNotApprove(caller, approval, requireSecondPerson) ?? denied.get(approval.id))?.message ?? null,
    },
    resolution_data: approval.resolutionData as Record<string, unknown> | null,
    resolved_by: approval.resolvedBy,
    run_status: runs.find(({ id }) => id === approval.runId)?.status ?? null,
    expires_at: approval.expiresAt,
    resolved_at: approval.resolvedAt,
    created_at: approval.createdAt,
    updated_at: approval.spentAt ?? approval.resolvedAt ?? approval.createdAt,
  });
}

const view = async (org: Org, approval: Approval): Promise<View> => (await viewFor(org, [approval]))(approval);

const read = needs("approvals:read");
const params = idOf("Approval");

const list = route({
  id: "GET /approvals",
  errorFormat: "agentos",
  summary: "List approvals, newest first",
  access: read,
  query: ApprovalQuery,
  response: numberedPageOf(ApprovalView),
  async handle({ org, query }) {
    const { data, meta } = await listApprovals(org, query);
    return { data: data.map(await viewFor(org, data)), meta };
  },
});

const count = route({
  id: "GET /approvals/count",
  errorFormat: "agentos",
  summary: "Count the approvals that are pending",
  access: read,
  query: CountQuery,
  response: z.object({ count: z.int() }),
  handle: async ({ org, query }) => ({ count: await countPending(org, query.user_id) }),
});

const get = route({
  id: "GET /approvals/:id",
  errorFormat: "agentos",
  summary: "Get an approval",
  access: read,
  params,
  response: ApprovalView,
  handle: async ({ org, params }) => view(org, await getApproval(org, params.id)),
});

const status = route({
  id: "GET /approvals/:id/status",
  errorFormat: "agentos",
  summary: "Get an approval's verdict",
  access: read,
  params,
  response: StatusView,
  handle: async ({ org, params }) => ({
    ...(await view(org, await getApproval(org, params.id))),
    approval_id: params.id,
  }),
});

const resolve = changeRoute({
  id: "POST /approvals/:id/resolve",
  errorFormat: "agentos",
  summary: "Approve or reject a pending call",
  takesLoans: true,
  access: needs("approvals:write"),
  params,
  body: Resolution,
  response: ApprovalView,
  isUrgent: ({ body }) => body.status === "rejected",
  idempotent: true,
  handle: async ({ org, params, body }) => view(asBorrower(org), await resolveApproval(org, params.id, body)),
});

const remove = changeRoute({
  id: "DELETE /approvals/:id",
  errorFormat: "agentos",
  summary: "Delete an approval. A call that waits for it does not run",
  takesLoans: true,
  access: needs("approvals:delete"),
  params,
  handle: ({ org, params }) => deleteApproval(org, params.id),
});

const getSettings = route({
  id: "GET /v1/org/approval-settings",
  summary: "Get the organization's rules for approvals",
  access: read,
  response: dataOf(SettingsView),
  handle: async ({ org, platform }) => ({ data: settingsView(platform.secrets, org.id, await loadSettings(org.db)) }),
});

const editSettings = changeRoute({
  id: "PATCH /v1/org/approval-settings",
  summary: "Set who may approve, when approvals expire, and where they are announced",
  access: needs("guardrails:write"),
  body: SettingsPatch,
  response: dataOf(SettingsView),
  check: ({ platform, body }) => platform.outbound.assertCallable("webhookUrl", body.webhookUrl),
  handle: async ({ org, platform, body }) => ({ data: await saveSettings(org, platform.secrets, body) }),
});

const testWebhook = route({
  id: "POST /v1/org/approval-settings/test-webhook",
  summary: "Post a test message to the webhook",
  access: needs("guardrails:write"),
  response: dataOf(z.object({ delivered: z.boolean(), error: z.string().nullable() })),
  async handle({ org, platform }) {
    const url = webhookUrlOf(platform.secrets, org.id, await loadSettings(org.db));
    if (!url) throw new ApiError("conflict", "No webhook is set. Set webhookUrl first.");
    try {
      await postToWebhook(platform, url, "Ambit will announce here each call that waits for approval.");
      return { data: { delivered: true, error: null } };
    } catch (error) {
      if (!(error instanceof OutboundError)) throw error;
      return { data: { delivered: false, error: error.message } };
    }
  },
});

export const approvalRoutes = [list, count, get, status, resolve, remove, getSettings, editSettings, testWebhook];
