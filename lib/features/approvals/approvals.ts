import type { z } from "zod";
import { ownData } from "@/lib/guard/end-user";
import type { Org, OrgChange } from "@/lib/guard/org";
import { isAgent, isPerson, type Principal } from "@/lib/guard/principal";
import { forbidden } from "@/lib/guard/refusal";
import { containing, readNumberedPage } from "@/lib/http/paging";
import { ApiError, notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import { Prisma, type Approval } from "@/lib/platform/generated/client";
import { isUuid } from "@/lib/scopes/grammar";
import { auditedCall } from "./request";
import type { ApprovalQuery, Resolution } from "./schemas";
import { loadSettings } from "./settings";
import { statusOf, withStatus } from "./status";

type Query = z.output<typeof ApprovalQuery>;

/** Every approval is an agent's call that needs confirming, so a filter for any other kind matches none. */
function isSatisfiable(query: Query): boolean {
  const { source_type = "agent", approval_type = "required", pause_type = "confirmation", run_id: runId } = query;
  const isOtherKind = source_type !== "agent" || approval_type !== "required" || pause_type !== "confirmation";
  return !isOtherKind && !(query.team_id ?? query.workflow_id ?? query.schedule_id) && (!runId || isUuid(runId));
}

export function listApprovals({ db, caller, now }: Org, query: Query) {
  const { status, decided, q } = query;
  const filters: Prisma.ApprovalWhereInput[] = [ownData(caller)];
  if (isSatisfiable(query)) filters.push(given({ agentName: query.agent_id, userId: query.user_id, id: query.run_id }));
  else filters.push({ id: { in: [] } });
  if (status) filters.push(withStatus(status, now));
  if (decided) filters.push({ NOT: withStatus("pending", now) });
  if (q)
    filters.push({ OR: [{ toolName: containing(q) }, { callerName: containing(q) }, { resolvedBy: containing(q) }] });
  const where = { AND: filters };
  return readNumberedPage(query, db.approval.count({ where }), (window) =>
    db.approval.findMany({ where, orderBy: { id: "desc" }, ...window }),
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

/** Why this caller may not approve, whatever their scopes. Anybody who may decide may reject. */
export function whyNotApprove(caller: Principal, approval: Approval, requireSecondPerson: boolean): string | undefined {
  if (isAgent(caller) && caller.agent.id === approval.agentId) return "An agent cannot approve its own call.";
  if (!requireSecondPerson || (isPerson(caller) && caller.member.id !== approval.starterId)) return undefined;
  return "This organization requires approval by a member other than the one who started the work.";
}

export async function resolveApproval(
  org: OrgChange,
  id: string,
  resolution: z.output<typeof Resolution>,
): Promise<Approval> {
  const { db, caller, now } = org;
  const { status, resolution_data: data } = resolution;
  const approval = await getApproval(org, id);
  const reason = status === "approved" && whyNotApprove(caller, approval, (await loadSettings(db)).requireSecondPerson);
  if (reason) throw forbidden(reason);
  const current = statusOf(approval, now);
  if (current !== "pending") throw new ApiError("conflict", `This approval is ${current}, not pending.`);

  await org.audit(`approval.${status}`, id, auditedCall(approval));
  const resolvedBy = (caller.kind === "issuer_token" ? caller.subject : null) ?? caller.actor.name;
  const resolutionData = (data as Prisma.InputJsonObject | null | undefined) ?? Prisma.DbNull;
  return db.approval.update({ where: { id }, data: { status, resolvedAt: now, resolvedBy, resolutionData } });
}

export async function deleteApproval(org: OrgChange, id: string): Promise<void> {
  const approval = await getApproval(org, id);
  await org.db.approval.delete({ where: { id } });
  await org.audit("approval.deleted", id, { ...auditedCall(approval), status: statusOf(approval, org.now) });
}
