import { requestApproval, spendApproval, type Question } from "@/lib/features/approvals/request";
import { statusOf, type Status } from "@/lib/features/approvals/status";
import { changeAs } from "@/lib/guard/org";
import type { Approval } from "@/lib/platform/generated/client";
import type { Execution } from "./execution";
import { Halt } from "./halt";
import type { Clearance } from "./rights";
import type { Gate } from "./state";

/** `place` is where in the run it is asked, so that asking again after a crash finds the same approval. */
export async function openGate(
  execution: Execution,
  place: string,
  question: Pick<Question, "agent" | "toolName" | "arguments">,
): Promise<Gate> {
  const { platform, run, state } = execution;
  const { actor, sponsorId, schedule } = execution.starter;
  const origin = {
    caller: actor,
    schedule,
    starterId: sponsorId,
    source: state.root,
    runId: run.id,
    sessionId: run.sessionId,
    userId: run.userId,
  };
  const approval = await changeAs(platform, run.orgId, actor, (org) =>
    requestApproval(org, [run.id, place], { ...origin, ...question }),
  );
  if (!approval) throw new Halt("The organization was deleted.");
  return { approvalId: approval.id, openedAt: approval.createdAt.getTime() };
}

export type Verdict = Pick<Approval, "id" | "toolName" | "resolvedBy" | "resolutionData" | "spentAt"> & {
  readonly status: Status;
};

/** From the stored approval, and from nothing that the caller sent. One that was deleted counts as withdrawn. */
export async function readVerdict({ platform, run }: Execution, gate: Gate, toolName: string): Promise<Verdict> {
  const id = gate.approvalId;
  const approval = await platform.prisma.approval.findFirst({ where: { id, orgId: run.orgId, runId: run.id } });
  const verdict: Verdict = approval
    ? { ...approval, status: statusOf(approval, new Date(platform.clock())) }
    : { id, toolName, status: "cancelled", resolvedBy: null, resolutionData: null, spentAt: null };
  const { status, resolvedBy: by } = verdict;
  if (status === "pending") return verdict;
  gate.verdict = status === "approved" ? "approved" : "refused";
  gate.outcome = {
    status,
    by,
    at: Math.min(platform.clock(), Number(approval?.resolvedAt ?? approval?.expiresAt ?? Infinity)),
  };
  return verdict;
}

/**
 * Spends an approval under the org's lock, at the very epoch under which `decide` has just passed. Returns what `decide`
 * did and the approval, or `undefined` if that has expired or gone meanwhile.
 */
export async function passGate<T>(
  execution: Execution,
  { approvalId: id }: Gate,
  decide: (clearance: Clearance) => Promise<T> | T,
): Promise<{ decided: T; approval: Approval } | undefined> {
  const { platform, run } = execution;
  for (;;) {
    const clearance = await execution.clear();
    const decided = await decide(clearance);
    const outcome = await changeAs(platform, run.orgId, execution.starter.actor, async (org, epoch) => {
      if (epoch !== clearance.epoch) return "stale";
      const approval = await org.db.approval.findFirst({ where: { id, runId: run.id } });
      return approval && (await spendApproval(org, approval)) ? approval : undefined;
    });
    if (outcome !== "stale") return outcome && { decided, approval: outcome };
  }
}
