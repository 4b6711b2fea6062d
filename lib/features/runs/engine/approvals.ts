// How a run asks for an approval, learns its verdict, and redeems it.
import { cancelApprovalsOfRuns } from "@/lib/features/agents/cancel-runs";
import { CUT_OFF, writeOutcome } from "@/lib/features/approvals/outcome";
import { redeemApproval, type Redemption } from "@/lib/features/approvals/redeem";
import { requestApproval, type ApprovalRequest } from "@/lib/features/approvals/request";
import { readApprovalState, type ApprovalState } from "@/lib/features/approvals/state";
import { changeAs } from "@/lib/guard/org";
import { orgData } from "@/lib/platform/org-access";
import type { Execution } from "./execution";
import { RunHalt } from "./halt";
import type { CheckedRights } from "./rights";
import { gatesIn, type AwaitedApproval } from "./state";

/** `place` is where in the run it is asked, so that asking again after a crash finds the same approval. */
export async function requestInRun(
  execution: Execution,
  place: string,
  call: Pick<ApprovalRequest, "agent" | "toolName" | "arguments">,
): Promise<AwaitedApproval> {
  const { platform, run, state, starter } = execution;
  const origin = { caller: starter, source: state.root, runId: run.id, sessionId: run.sessionId, userId: run.userId };
  const approval = await changeAs(platform, run.orgId, starter.actor, (org) =>
    requestApproval(org, [run.id, place], { ...origin, ...call }),
  );
  if (!approval) throw orgDeleted();
  return { approvalId: approval.id, openedAt: approval.createdAt.getTime() };
}

/** Reads the stored approval, never anything that the caller sent. Any verdict is recorded in the run's state. */
export async function refreshApproval({ platform, run }: Execution, awaited: AwaitedApproval): Promise<ApprovalState> {
  const now = platform.clock();
  const state = await readApprovalState(orgData(platform, run.orgId), awaited.approvalId, new Date(now));
  const { status, resolvedBy, endsAt } = state;
  if (status === "pending") return state;
  awaited.verdict = status === "approved" ? "approved" : "refused";
  awaited.outcome = { status, by: resolvedBy, at: Math.min(now, endsAt?.getTime() ?? now) };
  return state;
}

/**
 * Checks the run's rights, calls `decide`, which throws to refuse, and redeems the approval under the org's lock. If
 * the org's epoch moved in between, it starts again, so no revocation can come between the decision and the redemption.
 */
export async function redeemInRun(
  execution: Execution,
  { approvalId }: AwaitedApproval,
  outcome: "sent" | "succeeded",
  decide?: (checked: CheckedRights) => Promise<unknown>,
): Promise<Redemption> {
  const { platform, run, starter } = execution;
  for (;;) {
    const checked = await execution.checkRights();
    await decide?.(checked);
    const redemption = await changeAs(platform, run.orgId, starter.actor, async (org, epoch) =>
      epoch === checked.epoch ? redeemApproval(org, approvalId, outcome) : "stale",
    );
    if (redemption === undefined) throw orgDeleted();
    if (redemption !== "stale") return redemption;
  }
}

/** For a run that has ended. What it has not used is cancelled, and a call that has no outcome was cut off. */
export async function closeApprovals({ platform, run, state }: Execution): Promise<void> {
  const ids = gatesIn(state.root).map(({ approvalId }) => approvalId);
  if (ids.length === 0) return;
  await writeOutcome(orgData(platform, run.orgId), ids, CUT_OFF);
  await cancelApprovalsOfRuns(platform, run.orgId, [run.id]);
}

const orgDeleted = () => new RunHalt("The organization was deleted.");
