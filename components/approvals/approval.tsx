import type { Item } from "../api/client";
import { Badge, type Tone } from "../ui/badge";
import { Time } from "../ui/time";

export type Approval = Item<"GET /approvals/:id">;

export const STATUSES: Record<Approval["status"], [Tone, string]> = {
  pending: ["warn", "Pending"],
  approved: ["good", "Approved"],
  rejected: ["bad", "Rejected"],
  expired: ["neutral", "Expired"],
  cancelled: ["neutral", "Cancelled"],
};

export function Status({ status }: Pick<Approval, "status">) {
  return <Badge tone={STATUSES[status][0]}>{STATUSES[status][1]}</Badge>;
}

export function EpochTime({ at }: { at: number }) {
  return <Time at={new Date(at * 1000).toISOString()} />;
}

/** An API client may put anything in `resolution_data`. */
export function noteOf({ resolution_data: data }: Approval): string | undefined {
  return typeof data?.note === "string" ? data.note : undefined;
}

/** Whether an approved call went ahead. */
export function Use({ approval: { status, context, resolved_by: approver } }: { approval: Approval }) {
  if (context.spent_at !== null) {
    return (
      <>
        Used <EpochTime at={context.spent_at} />
      </>
    );
  }
  if (status === "approved") return "Not used yet";
  return status === "expired" && approver ? "Approved, but not used in time" : "The call did not run";
}
