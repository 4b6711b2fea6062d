import { SERVER_ACTOR, type LockedOrg } from "@/lib/guard/org";
import type { Approval, Receipt } from "@/lib/platform/generated/client";
import { sha256 } from "@/lib/platform/secrets";
import { appendReceipt } from "./append";
import { APPROVAL_TYPE } from "./content";

/** A receipt is kept for good and shown to others, so it holds the hash of the arguments and never the arguments. */
export function recordApprovedCall(org: LockedOrg, approval: Approval): Promise<Receipt> {
  const { agentId, agentName, toolName } = approval;
  const argumentsHash = sha256(approval.arguments);
  return appendReceipt(org, org.receiptKey, agentId && agentName ? { id: agentId, name: agentName } : undefined, {
    receipt_type: APPROVAL_TYPE,
    action: toolName,
    actor: SERVER_ACTOR,
    inputs_hash: argumentsHash,
    approval: {
      id: approval.id,
      approver: approval.resolvedBy,
      approved_at: approval.resolvedAt?.toISOString() ?? null,
      caller: { type: approval.callerType, id: approval.callerId, name: approval.callerName },
      tool: toolName,
      arguments_hash: argumentsHash,
      source: { type: approval.sourceType, name: approval.sourceName },
      run_id: approval.runId,
    },
  });
}
