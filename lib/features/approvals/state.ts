import type { Approval } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { statusOf, type Status } from "./status";

/** Where an approval stands, for the call that waits for it. */
export interface ApprovalState extends Pick<Approval, "id" | "resolvedBy" | "spentAt"> {
  readonly status: Status;
  /** When it was resolved, or else when it expires. Absent if it was deleted. */
  readonly endsAt: Date | undefined;
  /** The approver's note, as a sentence to follow one that names them. Empty if there is none. */
  readonly note: string;
}

export async function readApprovalState(db: OrgReader, id: string, now: Date): Promise<ApprovalState> {
  return approvalStateOf(id, await db.approval.findFirst({ where: { id } }), now);
}

/** An approval that was deleted counts as cancelled. */
export function approvalStateOf(
  id: string,
  approval: Omit<Approval, "arguments"> | null | undefined,
  now: Date,
): ApprovalState {
  if (!approval) return { id, status: "cancelled", resolvedBy: null, spentAt: null, endsAt: undefined, note: "" };
  const { resolvedBy, spentAt, resolvedAt, expiresAt, resolutionData } = approval;
  const note = (resolutionData as { note?: unknown } | null)?.note;
  return {
    id,
    status: statusOf(approval, now),
    resolvedBy,
    spentAt,
    endsAt: resolvedAt ?? expiresAt,
    note: typeof note === "string" && note !== "" ? ` Their note: ${note}` : "",
  };
}
