import { v7 as uuid } from "uuid";
import { publishApproval } from "@/lib/features/events/publish";
import type { Actor } from "@/lib/guard/credentials/principal";
import type { Standing } from "@/lib/guard/credentials/stored-caller";
import type { LockedOrg } from "@/lib/guard/org";
import { assertRoomFor } from "@/lib/platform/api-error";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import type { Approval, ApprovalSource } from "@/lib/platform/generated/client";
import { enqueue } from "@/lib/platform/jobs";
import type { OrgData } from "@/lib/platform/org-data";
import { sha256 } from "@/lib/platform/secrets";
import { announceApproval } from "./announce";
import { recordApprovedCall } from "./receipts/approved-call";
import { loadSettings } from "./settings";
import { withStatus } from "./status";

/** So that one looping agent cannot bury the inbox. */
const MAX_PENDING_PER_SOURCE = 500;
/** After an agent has been told of a rejection, the same call gets it again for this long, and only then asks anew. */
const REJECTION_STANDS = 10 * MINUTE;

export interface Question extends Pick<
  Approval,
  "runId" | "starterId" | "userId" | "sessionId" | "toolName" | "arguments"
> {
  readonly caller: Actor;
  readonly schedule?: Standing["schedule"];
  /** Whose call it is. A workflow's approval node is nobody's. */
  readonly agent: { readonly id: string; readonly name: string } | undefined;
  readonly source: { readonly type: ApprovalSource; readonly name: string };
}

/**
 * The open approval of the call that `identity` describes, or a new one. The org's lock keeps two callers from each
 * making one.
 */
export async function requestApproval(
  org: LockedOrg,
  identity: readonly string[],
  question: Question,
): Promise<Approval> {
  const { db, now } = org;
  const { caller, agent, source, schedule, ...call } = question;
  const callKey = sha256(JSON.stringify(identity));
  const earlier = await db.approval.findFirst({ where: { callKey } });
  if (earlier && earlier.expiresAt > now) return earlier;
  if (earlier) await db.approval.update({ where: { id: earlier.id }, data: { callKey: null } });

  const pending = await db.approval.count({
    where: { sourceType: source.type, sourceName: source.name, ...withStatus("pending", now) },
  });
  assertRoomFor(`pending approvals for one ${source.type}`, pending, MAX_PENDING_PER_SOURCE);
  const settings = await loadSettings(db);
  const approval = await db.approval.create({
    data: {
      id: uuid(),
      orgId: org.id,
      callKey,
      ...call,
      callerType: caller.type,
      callerId: caller.id,
      callerName: caller.name,
      agentId: agent?.id ?? null,
      agentName: agent?.name ?? null,
      sourceType: source.type,
      sourceName: source.name,
      scheduleId: schedule?.id ?? null,
      scheduleRunId: schedule?.runId ?? null,
      createdAt: now,
      expiresAt: new Date(now.getTime() + settings.expiresInSeconds * SECOND),
    },
  });
  await publishApproval(org, "approval.requested", approval);
  if (settings.sealedWebhookUrl) await enqueue(org, announceApproval, approval.id);
  return approval;
}

/** True for one caller only. It commits before the call is sent, so a crash can lose the call but never repeat it. */
export async function spendApproval(org: LockedOrg, approval: Approval): Promise<boolean> {
  const { count } = await org.db.approval.updateMany({
    where: { id: approval.id, status: "approved", spentAt: null, expiresAt: { gt: org.now } },
    data: { spentAt: org.now, callKey: null },
  });
  if (count !== 1) return false;
  const { id: receipt, chainHash } = await recordApprovedCall(org, approval);
  await org.audit("approval.spent", approval.id, { ...auditedCall(approval), receipt, chainHash });
  return true;
}

export async function noteRejectionHeard(db: OrgData, { id }: Approval, now: number): Promise<void> {
  const until = new Date(now + REJECTION_STANDS);
  await db.approval.updateMany({
    where: { id, status: "rejected", expiresAt: { gt: until } },
    data: { expiresAt: until },
  });
}

/** The audit log cannot be edited, so it holds the hash of arguments that may one day have to be deleted. */
export function auditedCall({ agentName, runId, toolName, arguments: args }: Approval) {
  return { agent: agentName ?? undefined, run: runId ?? undefined, tool: toolName, argumentsHash: sha256(args) };
}
