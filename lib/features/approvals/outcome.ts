import { z } from "zod";
import { MINUTE } from "@/lib/platform/clock";
import type { Approval } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { OrgData } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { statusOf } from "./status";

export const Outcome = z.enum(["sent", "succeeded", "failed", "did_not_run", "may_have_run"]);
type Outcome = z.infer<typeof Outcome>;

/** Longer than a tool call can take. One that has no outcome by then lost its replica. */
const ANSWERED_WITHIN = 11 * MINUTE;

/** What came of a call that was let through. */
export interface CallEnding {
  readonly outcome: Exclude<Outcome, "sent">;
  /** Whoever may read approvals reads this, so it holds nothing that the tool said. */
  readonly reason?: string | undefined;
}

export const CUT_OFF: CallEnding = { outcome: "may_have_run", reason: "The call was cut off before it had an answer." };

/** Needs no lock. It does nothing unless the approval was spent and has no outcome yet. */
export async function writeOutcome(db: OrgData, ids: string[], { outcome, reason }: CallEnding): Promise<void> {
  await db.approval.updateMany({
    where: { id: { in: ids }, outcome: "sent" },
    data: { outcome, outcomeReason: reason ?? null },
  });
}

/** For a call that takes longer than any tool's, and whose job is sure to record its outcome. It then stays `sent`. */
export async function noteUnderWay(db: OrgData, id: string, reason: string): Promise<void> {
  await db.approval.updateMany({ where: { id, outcome: "sent" }, data: { outcomeReason: reason } });
}

/** It never throws, since the caller must get the call's result even if the approval then only says that it may have run. */
export async function recordOutcome(platform: Platform, orgId: string, id: string, ending: CallEnding): Promise<void> {
  try {
    await writeOutcome(orgData(platform, orgId), [id], ending);
  } catch (error) {
    platform.log.warn({ err: error, approval: id }, "Could not record what came of an approved call");
  }
}

/** Undefined while the call may yet run, for a request for a scope, and if version 0.1.0 spent the approval. */
export function outcomeOf(
  approval: Approval,
  now: Date,
): { outcome: Outcome; reason?: string | undefined } | undefined {
  const { sourceType, spentAt, outcome, outcomeReason } = approval;
  if (sourceType === "scope_request") return undefined;
  if (spentAt === null) {
    const isOpen = ["pending", "approved"].includes(statusOf(approval, now));
    return isOpen ? undefined : { outcome: "did_not_run" };
  }
  if (outcome === null) return undefined;
  const isUnfollowed = outcome === "sent" && outcomeReason === null;
  if (isUnfollowed && now.getTime() - spentAt.getTime() > ANSWERED_WITHIN) return CUT_OFF;
  return { outcome, reason: outcomeReason ?? undefined };
}
