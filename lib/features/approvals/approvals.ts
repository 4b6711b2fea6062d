import type { z } from "zod";
import { publishApprovals } from "@/lib/features/events/publish";
import { delegatedThrough } from "@/lib/guard/credentials/agent-credentials";
import { ownData, subjectOf } from "@/lib/guard/credentials/end-user";
import { agentsOf, isPerson, type Principal } from "@/lib/guard/credentials/principal";
import type { Org, OrgChange } from "@/lib/guard/org";
import { forbidden, type Refusal } from "@/lib/guard/refusal";
import { containing, pageOfArray, readNumberedPage } from "@/lib/http/paging";
import { ApiError, notFound } from "@/lib/platform/api-error";
import { given, jsonColumn } from "@/lib/platform/database";
import { Prisma, type Approval } from "@/lib/platform/generated/client";
import { wake } from "@/lib/platform/jobs";
import { isUuid } from "@/lib/scopes/grammar";
import { spentColumns } from "./redeem";
import { auditedCall } from "./request";
import type { ApprovalQuery, Resolution } from "./schemas";
import { loadSettings } from "./settings";
import { statusOf, withStatus } from "./status";
import { startGrant, whyNotGrant } from "./temporary-access/approve";

const OWN_CALL = "An agent cannot approve its own call.";

type Query = z.output<typeof ApprovalQuery>;

/** False if the query asks for a kind of approval that Ambit never makes. All of Ambit's are required confirmations. */
function isSatisfiable({
  approval_type = "required",
  pause_type = "confirmation",
  run_id: runId,
  schedule_id: scheduleId,
}: Query): boolean {
  return (
    approval_type === "required" &&
    pause_type === "confirmation" &&
    [runId, scheduleId].every((id) => !id || isUuid(id))
  );
}

export function listApprovals({ db, caller, now }: Org, query: Query) {
  const { status, decided, q } = query;
  const filters: Prisma.ApprovalWhereInput[] = [ownData(caller)];
  filters.push(given({ agentName: query.agent_id, userId: query.user_id, sourceType: query.source_type }));
  if (!isSatisfiable(query)) return pageOfArray<Approval>(query, []);
  if (query.schedule_id) filters.push({ scheduleId: query.schedule_id });
  if (query.run_id) filters.push({ OR: [{ runId: query.run_id }, { runId: null, id: query.run_id }] });
  if (query.team_id) filters.push({ sourceType: "team", sourceName: query.team_id });
  if (query.workflow_id) filters.push({ sourceType: "workflow", sourceName: query.workflow_id });
  if (status) filters.push(withStatus(status, now));
  if (decided) filters.push({ NOT: withStatus("pending", now) });
  const text = q && containing(q);
  if (text)
    filters.push({ OR: [{ toolName: text }, { callerName: text }, { resolvedBy: text }, { grant: { scope: text } }] });
  const where = { AND: filters };
  return readNumberedPage(query, db.approval.count({ where }), (window) =>
    db.approval.findMany({ where, orderBy: { id: query.sort_order }, ...window }),
  );
}

export function countPending({ db, caller, now }: Org, userId: string | undefined): Promise<number> {
  return db.approval.count({ where: { AND: [ownData(caller), given({ userId }), withStatus("pending", now)] } });
}

export async function getApproval({ db, caller }: Org, id: string): Promise<Approval> {
  const approval = await db.approval.findFirst({ where: { id, ...ownData(caller) } });
  if (!approval) throw notFound("Approval");
  return approval;
}

/** Why this caller may not approve, though they may decide approvals. They may still reject. */
export function whyNotApprove(
  caller: Principal,
  approval: Approval,
  requireSecondPerson: boolean,
): Refusal | undefined {
  if (agentsOf(caller).some(({ id }) => id === approval.agentId)) return forbidden(OWN_CALL);
  if (requireSecondPerson && !(isPerson(caller) && caller.member.id !== approval.starterId))
    return forbidden("This organization requires approval by a member other than the one who started the work.");
  return approval.sourceType === "scope_request" ? whyNotGrant(caller, approval) : undefined;
}

/** An approval names only the agent at the top of a delegation. The call is also that of each agent below it. */
async function assertNotDelegate({ db, caller }: Org, { callerType: type, callerId: id }: Approval): Promise<void> {
  const agentIds = agentsOf(caller).map((agent) => agent.id);
  if ((await delegatedThrough(db, agentIds, [{ type, id }])).length > 0) throw forbidden(OWN_CALL);
}

export async function resolveApproval(
  org: OrgChange,
  id: string,
  resolution: z.output<typeof Resolution>,
): Promise<Approval> {
  const { db, caller, now } = org;
  const { status, resolution_data: data } = resolution;
  const approval = await getApproval(org, id);
  const refusal =
    status === "approved" && whyNotApprove(caller, approval, (await loadSettings(db)).requireSecondPerson);
  if (refusal) throw refusal;
  if (status === "approved") await assertNotDelegate(org, approval);
  const current = statusOf(approval, now);
  if (current !== "pending") throw new ApiError("conflict", `This approval is ${current}, not pending.`);

  await org.audit(`approval.${status}`, id, auditedCall(approval));
  const resolvedBy = subjectOf(caller) ?? caller.actor.name;
  // A request for a scope has no call to wait for: approving it starts the grant, and uses it up.
  const startsGrant = status === "approved" && approval.sourceType === "scope_request";
  if (startsGrant) await startGrant(org, id, resolvedBy);
  const resolutionData = jsonColumn(data) ?? Prisma.DbNull;
  const resolved = await db.approval.update({
    where: { id },
    data: { status, resolvedAt: now, resolvedBy, resolutionData, ...(startsGrant && spentColumns(now)) },
  });
  await publishApprovals(org, "approval.resolved", [resolved]);
  if (approval.runId === null) await wake(org, approval.sessionId);
  return resolved;
}

export async function deleteApproval(org: OrgChange, id: string): Promise<void> {
  const approval = await getApproval(org, id);
  await org.db.approval.delete({ where: { id } });
  await org.audit("approval.deleted", id, { ...auditedCall(approval), status: statusOf(approval, org.now) });
}
