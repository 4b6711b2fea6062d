import type { LockedOrg } from "@/lib/guard/org";
import { recordApprovedCall } from "./receipts/approved-call";
import { auditedCall } from "./request";
import { readApprovalState, type ApprovalState } from "./state";
import type { Status } from "./status";

/** Why an approval does not let its call through. */
export type NotRedeemable = Exclude<Status, "approved"> | "spent";

export type Redemption =
  /** The call is to be sent with these arguments, which are the ones that were approved. */
  | { readonly isRedeemed: true; readonly arguments: string }
  | { readonly isRedeemed: false; readonly reason: NotRedeemable; readonly state: ApprovalState };

/** What an approval's row gets once it has been used. Without its key, the same call asks for a new approval. */
export const spentColumns = (now: Date) => ({ spentAt: now, callKey: null });

/**
 * Uses up an approval, with a receipt and an audit entry. It succeeds once, however many callers try. It commits before
 * the call is sent, so a crash can lose the call but never repeat it. The caller must have decided the call again,
 * under the epoch that this lock holds, and must then record its outcome, unless there is nothing to send.
 */
export async function redeemApproval(
  org: LockedOrg,
  id: string,
  outcome: "sent" | "succeeded" = "sent",
): Promise<Redemption> {
  const { db, now } = org;
  const [approval] = await db.approval.updateManyAndReturn({
    where: { id, status: "approved", spentAt: null, expiresAt: { gt: now } },
    data: { ...spentColumns(now), outcome },
  });
  if (!approval) {
    const state = await readApprovalState(db, id, now);
    return { isRedeemed: false, reason: state.status === "approved" ? "spent" : state.status, state };
  }
  const { id: receipt, chainHash } = await recordApprovedCall(org, approval);
  await org.audit("approval.spent", id, { ...auditedCall(approval), receipt, chainHash });
  return { isRedeemed: true, arguments: approval.arguments };
}
