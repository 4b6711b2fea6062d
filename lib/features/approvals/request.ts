import { v7 as uuid } from "uuid";
import { publishApprovals } from "@/lib/features/events/publish";
import { peopleBehind } from "@/lib/guard/credentials/people";
import type { StoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { LockedOrg } from "@/lib/guard/org";
import { assertRoomFor } from "@/lib/platform/api-error";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import type { Approval, ApprovalSource } from "@/lib/platform/generated/client";
import { enqueue } from "@/lib/platform/jobs";
import type { OrgData } from "@/lib/platform/org-data";
import { sha256 } from "@/lib/platform/secrets";
import { announceApproval } from "./announce";
import { tagsOfRequest } from "./denials";
import { loadSettings } from "./settings";
import { withStatus } from "./status";

/** Keeps one looping agent from filling the inbox. */
const MAX_PENDING_PER_SOURCE = 500;
/** After an agent has been told of a rejection, the same call gets it again for this long, and only then asks anew. */
const REJECTION_REPEATS_FOR = 10 * MINUTE;

/** The session of a call at the gateway, unless its caller's token claims one. */
export const GATEWAY_SESSION = "mcp";

export interface ApprovalRequest extends Pick<Approval, "runId" | "userId" | "sessionId" | "toolName" | "arguments"> {
  /** Who made the call, or started the work that made it. */
  readonly caller: StoredCaller;
  /** Whose call it is. A workflow's approval node is nobody's. */
  readonly agent: { readonly id: string; readonly name: string } | undefined;
  readonly source: { readonly type: ApprovalSource; readonly name: string };
}

export const callKeyOf = (identity: readonly string[]) => sha256(JSON.stringify(identity));

/**
 * The open approval of the call that `identity` describes, or a new one. The org's lock keeps two callers from each
 * making one.
 */
export async function requestApproval(
  org: LockedOrg,
  identity: readonly string[],
  request: ApprovalRequest,
): Promise<Approval> {
  const { db, now } = org;
  const { caller, agent, source, ...call } = request;
  const { actor, sponsorId, schedule } = caller;
  const callKey = callKeyOf(identity);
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
      components: await tagsOfRequest(db, request),
      starterId: sponsorId,
      personIds: await peopleBehind(db, [caller]),
      callerType: actor.type,
      callerId: actor.id,
      callerName: actor.name,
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
  await publishApprovals(org, "approval.requested", [approval]);
  if (settings.sealedWebhookUrl) await enqueue(org, announceApproval, approval.id);
  return approval;
}

/** Starts the time for which a rejection is repeated. It does nothing for any other approval, or a second time. */
export async function markRejectionSeen(
  db: OrgData,
  { id, status, expiresAt }: Pick<Approval, "id" | "status" | "expiresAt">,
  now: number,
): Promise<void> {
  const until = new Date(now + REJECTION_REPEATS_FOR);
  if (status !== "rejected" || expiresAt <= until) return;
  await db.approval.updateMany({ where: { id, status, expiresAt: { gt: until } }, data: { expiresAt: until } });
}

/** The audit log cannot be edited, so it holds the hash of arguments that may one day have to be deleted. */
export function auditedCall({ agentName, runId, toolName, arguments: args }: Approval) {
  return { agent: agentName ?? undefined, run: runId ?? undefined, tool: toolName, argumentsHash: sha256(args) };
}
