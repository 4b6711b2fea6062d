import { loadToolbox, type ServedTool } from "@/lib/features/agents/tool-access/toolbox";
import { noteRejectionHeard, requestApproval, spendApproval, type Question } from "@/lib/features/approvals/request";
import { statusOf, type Status } from "@/lib/features/approvals/status";
import { verdicts } from "@/lib/features/approvals/verdicts";
import { isAgent, isPerson, sponsorOf, type Principal } from "@/lib/guard/credentials/principal";
import type { Caller } from "@/lib/guard/guard";
import type { OrgChange } from "@/lib/guard/org";
import { assertLive } from "@/lib/guard/refusal";
import type { Services } from "@/lib/http/route";
import type { Approval } from "@/lib/platform/generated/client";
import { bindToOrg } from "@/lib/platform/org-data";
import { admitTool } from "./admit";
import { loadRulebook } from "./argument-rules/load";
import { judgeCall } from "./judge-call";
import type { Arguments } from "./send";
import { ToolError, toolError } from "./tool-error";

/** The URL is part of it, since an approval for a test system is none for the live one. */
export const identityOf = ({ server, upstreamName, digest }: ServedTool) =>
  JSON.stringify([server.id, server.url, upstreamName, digest]);

/** To follow a sentence that names the approver. */
export function noteIn(resolutionData: Approval["resolutionData"]): string {
  const note = (resolutionData as { note?: unknown } | null)?.note;
  return typeof note === "string" && note ? ` Their note: ${note}` : "";
}

export function notRun(
  approval: Pick<Approval, "id" | "toolName" | "resolvedBy" | "resolutionData">,
  status: Exclude<Status, "approved"> | "spent",
  askedBy?: string,
): ToolError {
  const { id, toolName, resolvedBy, resolutionData } = approval;
  const why = {
    pending: `${toolName} needs a person's approval, and approval ${id} is still pending. The call has not run. Send exactly the same call again later to pick up the verdict.`,
    rejected: `Approval ${id} was rejected by ${resolvedBy ?? "an approver"}, so ${toolName} did not run.${noteIn(resolutionData)}`,
    expired: `Approval ${id} has expired, so ${toolName} did not run. Sending the call again asks for a new one.`,
    cancelled: `Approval ${id} was withdrawn, so ${toolName} did not run.`,
    spent: `Approval ${id} was used by another copy of this call, so this one did not run.`,
  }[status];
  return new ToolError(askedBy ? `${why} ${askedBy}` : why, {
    "ambit/error": `approval_${status}`,
    "ambit/approvalId": id,
  });
}

export function assertSameTool(name: string, identity: string, approved: string): void {
  if (identity === approved) return;
  throw toolError(
    "tool_changed",
    `${name} has changed since this call was approved, so it did not run. Sending it again asks for a new approval.`,
  );
}

function liveCaller({ caller, now }: OrgChange): Principal {
  assertLive(caller, now.getTime());
  return caller;
}

/** Whose call it is, for the approver and for the rule that nobody approves their own. */
function originOf(asker: Principal): Omit<Question, "toolName" | "arguments"> {
  const { actor } = asker;
  const agent = isAgent(asker) ? asker.agent : undefined;
  const starterId = sponsorOf(asker);
  const isOwnWork = isPerson(asker) || asker.kind === "agent_token";
  return {
    caller: actor,
    agent,
    source: agent ? { type: "agent", name: agent.name } : { type: "gateway", name: actor.name },
    runId: null,
    starterId,
    userId: asker.kind === "issuer_token" ? asker.subject : isOwnWork ? starterId : null,
    sessionId: ("sessionId" in asker ? asker.sessionId : null) ?? "mcp",
  };
}

interface Wait {
  readonly waitSeconds: number;
  readonly signal: AbortSignal;
}

/** Returns once a person has approved this call. Any other end is thrown. `askedBy` names the rule that asks, if one does. */
export async function awaitApproval(
  { platform, guard }: Services,
  caller: Caller,
  tool: ServedTool,
  args: string,
  { waitSeconds, signal }: Wait,
  askedBy: string | undefined,
): Promise<Approval> {
  const asked = await guard.change(caller, (org) => {
    const origin = originOf(liveCaller(org));
    const identity = [origin.caller.id, origin.sessionId, tool.name, identityOf(tool), args];
    return requestApproval(org, identity, { ...origin, toolName: tool.name, arguments: args });
  });
  if (asked.status === "pending") await verdicts(platform).wait(asked.id, waitSeconds, signal);

  const db = bindToOrg(platform.prisma, asked.orgId);
  const approval = (await db.approval.findFirst({ where: { id: asked.id } })) ?? { ...asked, status: "cancelled" };
  // A caller who has gone would never learn the result, so the approval is left for their next try.
  if (signal.aborted) throw notRun(approval, "pending");
  const status = statusOf(approval, new Date(platform.clock()));
  if (status === "rejected") await noteRejectionHeard(db, approval, platform.clock());
  if (status !== "approved") throw notRun(approval, status, status === "pending" ? askedBy : undefined);
  return approval;
}

/** Decides again and spends under the org's lock, so that no revocation or new rule can come between the two. */
export function spend(
  { platform, guard }: Services,
  caller: Caller,
  tool: ServedTool,
  approval: Approval,
): Promise<ServedTool> {
  return guard.change(caller, async (org) => {
    const toolbox = await loadToolbox(org.tx, liveCaller(org));
    const current = admitTool(toolbox, tool.name);
    const args = JSON.parse(approval.arguments) as Arguments;
    judgeCall(await loadRulebook(platform, org.db), org.caller, toolbox, tool.name, args);
    assertSameTool(tool.name, identityOf(current), identityOf(tool));
    if (await spendApproval(org, approval)) return current;
    const lost = await org.db.approval.findFirst({ where: { id: approval.id } });
    throw notRun(approval, lost?.spentAt ? "spent" : lost ? "expired" : "cancelled");
  });
}
