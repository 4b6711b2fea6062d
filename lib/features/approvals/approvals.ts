import type { z } from "zod";
import { publishApprovals } from "@/lib/features/events/publish";
import { delegatedThrough } from "@/lib/guard/credentials/agent-credentials";
import { meantUserId, subjectOf } from "@/lib/guard/credentials/end-user";
import { idsOfPerson } from "@/lib/guard/credentials/people";
import { agentsOf, isPerson, type Principal } from "@/lib/guard/credentials/principal";
import { visibleTo } from "@/lib/guard/hidden-data";
import type { Org, OrgChange } from "@/lib/guard/org";
import { expiryOf } from "@/lib/guard/own-limits";
import { forbidden, type Refusal } from "@/lib/guard/refusal";
import { containing, pageOfArray, readNumberedPage } from "@/lib/http/paging";
import { ApiError, notFound } from "@/lib/platform/api-error";
import { given, jsonColumn } from "@/lib/platform/database";
import { Prisma, type Approval } from "@/lib/platform/generated/client";
import { wake } from "@/lib/platform/jobs";
import { isUuid } from "@/lib/scopes/grammar";
import { firstLoanEnds } from "@/lib/scopes/loans";
import { whyDeniedApproving } from "./denials";
import { spentColumns } from "./redeem";
import { auditedCall } from "./request";
import type { ApprovalQuery, Resolution } from "./schemas";
import { loadSettings } from "./settings";
import { statusOf, withStatus } from "./status";
import { startGrant, whyNotGrant } from "./temporary-access/approve";

const OWN_CALL = "An agent cannot approve its own call.";
const SECOND_PERSON =
  "This organization requires approval by a member other than the one who started the work, and who had no part in it or in its credential.";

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
  const filters: Prisma.ApprovalWhereInput[] = [visibleTo(caller)];
  filters.push(
    given({
      agentName: query.agent_id,
      userId: query.user_id && meantUserId(caller, query.user_id),
      sourceType: query.source_type,
    }),
  );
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
  return db.approval.count({
    where: {
      AND: [visibleTo(caller), given({ userId: userId && meantUserId(caller, userId) }), withStatus("pending", now)],
    },
  });
}

export async function getApproval({ db, caller }: Org, id: string): Promise<Approval> {
  const approval = await db.approval.findFirst({ where: { id, ...visibleTo(caller) } });
  if (!approval) throw notFound("Approval");
  return approval;
}

/** Nobody can tell who holds a key or a token, so only a member's own credential can show a second person. */
function isSecondPerson(caller: Principal, { starterId, personIds }: Approval): boolean {
  if (!isPerson(caller)) return false;
  // An approval that an earlier version made may have only its starter.
  if (caller.member.id === starterId) return false;
  return !idsOfPerson(caller.orgId, caller.member).some((id) => personIds.includes(id));
}

/** Why this caller may not approve, though they may decide approvals. They may still reject. */
export function whyNotApprove(
  caller: Principal,
  approval: Approval,
  requireSecondPerson: boolean,
): Refusal | undefined {
  if (agentsOf(caller).some(({ id }) => id === approval.agentId)) return forbidden(OWN_CALL);
  if (requireSecondPerson && !isSecondPerson(caller, approval)) return forbidden(SECOND_PERSON);
  return approval.sourceType === "scope_request" ? whyNotGrant(caller, approval) : undefined;
}

/** An approval names only the agent at the top of a delegation. The call is also that of each agent below it. */
async function assertNotDelegate({ db, caller }: Org, { callerType: type, callerId: id }: Approval): Promise<void> {
  const agentIds = agentsOf(caller).map((agent) => agent.id);
  if ((await delegatedThrough(db, agentIds, [{ type, id }])).length > 0) throw forbidden(OWN_CALL);
}

/** An approval that was given with a borrowed scope has to be used before the loan ends. */
function usableUntil({ caller, borrower }: OrgChange, { expiresAt }: Approval): Date {
  if (!caller.borrowedEntry) return expiresAt;
  return new Date(Math.min(expiresAt.getTime(), firstLoanEnds(borrower.authority), expiryOf(borrower)));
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
  const denied = status === "approved" && (await whyDeniedApproving(org, approval));
  if (denied) throw denied;
  const current = statusOf(approval, now);
  if (current !== "pending") throw new ApiError("conflict", `This approval is ${current}, not pending.`);

  await org.audit(`approval.${status}`, id, auditedCall(approval));
  const resolvedBy = subjectOf(caller) ?? caller.actor.name;
  // A request for a scope has no call to wait for: approving it starts the grant, and uses it up.
  const startsGrant = status === "approved" && approval.sourceType === "scope_request";
  if (startsGrant) await startGrant(org, id, resolvedBy);
  const expiresAt = status === "approved" ? usableUntil(org, approval) : approval.expiresAt;
  const resolutionData = jsonColumn(data) ?? Prisma.DbNull;
  const resolved = await db.approval.update({
    where: { id },
    data: { status, resolvedAt: now, resolvedBy, resolutionData, expiresAt, ...(startsGrant && spentColumns(now)) },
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
