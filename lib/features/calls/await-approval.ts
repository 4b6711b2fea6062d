import { loadToolbox, type ServedTool } from "@/lib/features/agents/tool-access/toolbox";
import { lookUpApproval, lookUpOpenApproval, type ApprovalHead } from "@/lib/features/approvals/lookup";
import { redeemApproval, type NotRedeemable } from "@/lib/features/approvals/redeem";
import {
  GATEWAY_SESSION,
  markRejectionSeen,
  requestApproval,
  type ApprovalRequest,
} from "@/lib/features/approvals/request";
import { approvalStateOf, type ApprovalState } from "@/lib/features/approvals/state";
import { approvalWaiters } from "@/lib/features/approvals/waiting";
import { claimedSessionOf, userIdOf } from "@/lib/guard/credentials/end-user";
import { isAgent, type Principal } from "@/lib/guard/credentials/principal";
import { toStoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { Caller } from "@/lib/guard/guard";
import type { LockedRequest } from "@/lib/guard/org";
import { assertLive } from "@/lib/guard/refusal";
import type { Services } from "@/lib/http/route";
import { parseExact } from "@/lib/platform/exact-json";
import { orgData } from "@/lib/platform/org-access";
import { admitTool } from "./admit";
import { applyRules } from "./apply-rules";
import { loadRuleSet } from "./argument-rules/load";
import type { CancellationWatch } from "./cancellations";
import type { Arguments } from "./send";
import { ToolError, toolError } from "./tool-error";

/**
 * What an approval is tied to, beside the arguments. It includes the URL, so that an approval for a test system is not
 * valid for the live one.
 */
export const identityOf = ({ server, upstreamName, digest }: ServedTool) =>
  JSON.stringify([server.id, server.url, upstreamName, digest]);

/** `askedBy` names the rule that asked for the approval, if one did. */
export function notApprovedError(
  toolName: string,
  status: NotRedeemable,
  { id, resolvedBy, note }: ApprovalState,
  askedBy?: string,
): ToolError {
  const why = {
    pending: `${toolName} needs a person's approval, and approval ${id} is still pending. The call has not run. Send exactly the same call again later to pick up the verdict.`,
    rejected: `Approval ${id} was rejected by ${resolvedBy ?? "an approver"}, so ${toolName} did not run.${note}`,
    expired: `Approval ${id} has expired, so ${toolName} did not run. Sending the call again asks for a new one.`,
    cancelled: `Approval ${id} was withdrawn, so ${toolName} did not run.`,
    spent: `Approval ${id} was used by another copy of this call, so this one did not run.`,
  }[status];
  return new ToolError(askedBy ? `${why} ${askedBy}` : why, {
    "ambit/error": `approval_${status}`,
    "ambit/approvalId": id,
  });
}

/** A client that has cancelled or gone would never learn the result, so the approval is left for its next try. */
function cancelledError(toolName: string, approvalId: string): ToolError {
  return new ToolError(
    `A request with this id was cancelled, so ${toolName} has not run. Send exactly the same call again to pick up the verdict on approval ${approvalId}.`,
    { "ambit/error": "approval_pending", "ambit/approvalId": approvalId },
  );
}

export function assertSameTool(name: string, identity: string, approved: string): void {
  if (identity === approved) return;
  throw toolError(
    "tool_changed",
    `${name} has changed since this call was approved, so it did not run. Sending it again asks for a new approval.`,
  );
}

function liveCaller({ caller, now }: LockedRequest): Principal {
  assertLive(caller, now.getTime());
  return caller;
}

/** Whose call it is, for the approver and for the rule that nobody approves their own. */
function originOf(caller: Principal): Omit<ApprovalRequest, "toolName" | "arguments"> {
  const agent = isAgent(caller) ? caller.agent : undefined;
  return {
    caller: toStoredCaller(caller),
    agent,
    source: agent ? { type: "agent", name: agent.name } : { type: "gateway", name: caller.actor.name },
    runId: null,
    userId: userIdOf(caller),
    sessionId: claimedSessionOf(caller) ?? GATEWAY_SESSION,
  };
}

/** Returns the approval's id once a person has approved this call. Any other end is thrown. `askedBy` names the rule that asks, if one does. */
export async function awaitApproval(
  { platform, guard }: Services,
  caller: Caller,
  tool: ServedTool,
  args: string,
  { waitSeconds, signal, watch }: { waitSeconds: number; signal: AbortSignal; watch: CancellationWatch },
  askedBy: string | undefined,
): Promise<string> {
  const { orgId } = caller.principal;
  const request = { ...originOf(caller.principal), toolName: tool.name, arguments: args };
  const identity = [request.caller.actor.id, request.sessionId, tool.name, identityOf(tool), args];
  const asked =
    (await lookUpOpenApproval(platform, orgId, identity)) ??
    (await guard.change(caller, (org) => requestApproval(org, identity, { ...request, ...originOf(liveCaller(org)) })));

  let approval: ApprovalHead | undefined = asked;
  if (asked.status === "pending" && waitSeconds > 0) {
    await approvalWaiters(platform).wait(asked.id, waitSeconds, signal, () => watch.isCancelled());
    approval = await lookUpApproval(platform, orgId, asked.id);
  }
  const state = approvalStateOf(asked.id, approval, new Date(platform.clock()));
  const { status } = state;
  if (await watch.isCancelled()) throw cancelledError(tool.name, asked.id);
  if (approval) await markRejectionSeen(orgData(platform, orgId), approval, platform.clock());
  if (status !== "approved")
    throw notApprovedError(tool.name, status, state, status === "pending" ? askedBy : undefined);
  return asked.id;
}

/**
 * Decides the call again and redeems its approval, both under the org's lock, so that no revocation or new rule can
 * come between the two. Returns the tool as it is now, and the arguments that were approved.
 */
export function redeemForCall(
  { platform, guard }: Services,
  caller: Caller,
  tool: ServedTool,
  args: string,
  approvalId: string,
  watch: CancellationWatch,
): Promise<{ tool: ServedTool; args: string }> {
  return guard.change(caller, async (org) => {
    const toolbox = await loadToolbox(org.db, liveCaller(org));
    const current = admitTool(toolbox, tool.name);
    applyRules(await loadRuleSet(platform, org.db), org.caller, toolbox, tool.name, parseExact(args) as Arguments);
    assertSameTool(tool.name, identityOf(current), identityOf(tool));
    if (await watch.isCancelled(org.db)) throw cancelledError(tool.name, approvalId);
    const redemption = await redeemApproval(org, approvalId);
    if (!redemption.isRedeemed) throw notApprovedError(tool.name, redemption.reason, redemption.state);
    return { tool: current, args: redemption.arguments };
  });
}
