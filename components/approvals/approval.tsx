import type { Item } from "@/components/api/client";
import { isRemote } from "@/components/api/instance";
import { Badge, type Tone } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import { lengthOf } from "./temporary-access/duration";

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

/** A workflow's approval node, whose label stands where a tool's name would. */
export const isNode = (approval: Approval) => approval.source_type === "workflow" && approval.agent_id === null;

export interface ScopeRequest {
  scope: string;
  reason: string;
  /** In words. */
  length: string;
}

/** What is asked for, if the approval is for a temporary grant and not for a call. */
export function scopeRequestOf({ source_type: source, tool_args: args }: Approval): ScopeRequest | undefined {
  if (source !== "scope_request") return undefined;
  return { scope: String(args.scope), reason: String(args.reason), length: lengthOf(Number(args.duration_seconds)) };
}

/** What is being decided, in a word. */
export const subjectOf = (approval: Approval) => scopeRequestOf(approval)?.scope ?? approval.tool_name;

/** A call at the gateway belongs to no run, and has its own id in that place. */
export const isFromRun = ({ id, run_id: runId }: Approval) => runId !== id;

export const isShipment = (approval: Approval) => approval.tool_name === "ship" && !isFromRun(approval);

/** A shipment is filed under its task's assignee, though anybody who may ship can ask for it. */
export const askerOf = (approval: Approval) =>
  isShipment(approval) ? approval.context.caller.name : (approval.agent_id ?? approval.source_name);

const OUTCOMES: Record<NonNullable<Approval["context"]["outcome"]>, [className: string, words: string]> = {
  sent: ["", "No answer yet. Sent"],
  succeeded: ["", "Ran"],
  failed: ["font-medium text-bad", "Ran and failed"],
  did_not_run: ["font-medium text-bad", "Did not run"],
  may_have_run: ["font-medium text-warn", "May have run"],
};

/** Whether what was approved went ahead. */
export function Use({ approval }: { approval: Approval }) {
  const { status, context, resolved_by: approver } = approval;
  const request = scopeRequestOf(approval);
  if (request) return status === "approved" ? `Granted for ${request.length}` : "Nothing was granted";
  if (context.spent_at !== null && isNode(approval))
    return (
      <>
        The workflow went on <EpochTime at={context.spent_at} />
      </>
    );
  if (context.spent_at !== null) {
    const [look, words] = context.outcome ? OUTCOMES[context.outcome] : ["", "Used"];
    return (
      <>
        <span className={look}>{words}</span> <EpochTime at={context.spent_at} />
        {context.outcome_reason && <span className="block">{context.outcome_reason}</span>}
      </>
    );
  }
  if (status === "approved" && approval.run_status === "PAUSED") return "Waits for its caller to continue the run";
  if (status === "approved") return isRemote() ? null : "Not used yet";
  if (status === "expired" && approver) return "Approved, but not used in time";
  return isNode(approval) ? "The workflow went no further" : "The call did not run";
}
