// Denials follow an approval: it is hidden from whoever is denied reading what it came from, and whoever is denied
// running that, or denied the tool, cannot approve it.
import { agentsBehind } from "@/lib/guard/credentials/agent-credentials";
import { needsOnTagged, tagsOf, type NamedComponent } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { Refusal } from "@/lib/guard/refusal";
import type { Approval } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { explain, findDenial } from "@/lib/scopes/decide";
import { need, type Need } from "@/lib/scopes/need";
import { toolNeed } from "@/lib/scopes/tools";
import type { ApprovalRequest } from "./request";

const SHIP = need("ship:write");

/** In a run, the arguments can hold what any agent said earlier in the session. */
export async function tagsOfRequest(db: OrgReader, request: ApprovalRequest): Promise<string[]> {
  const { caller, agent, runId, sessionId } = request;
  const asAgent = (name: string): NamedComponent => ({ type: "agent", name });
  const own = tagsOf(agent ? [asAgent(agent.name)] : []);
  if (runId === null) return [...new Set([...own, ...tagsOf((await agentsBehind(db, caller.actor)).map(asAgent))])];
  const session = await db.session.findFirst({ where: { id: sessionId }, select: { components: true } });
  return [...new Set([...own, ...(session?.components ?? [])])];
}

/** What approving lets happen. A request for a scope, and a workflow's approval node, call no tool. */
async function effectOf(db: OrgReader, { id, sourceType, agentName, toolName }: Approval): Promise<Need[]> {
  if (sourceType === "scope_request") return [];
  if (sourceType === "workflow" && agentName === null) return [];
  const isShipment = toolName === "ship" && (await db.shipment.count({ where: { approvalId: id } })) > 0;
  return [isShipment ? SHIP : toolNeed(toolName)];
}

export async function whyDeniedApproving({ db, caller }: Org, approval: Approval): Promise<Refusal | undefined> {
  for (const needed of [...needsOnTagged(approval.components, "run"), ...(await effectOf(db, approval))]) {
    const denial = findDenial(caller.authority, needed);
    if (!denial) continue;
    const message = `You cannot approve what you may not do yourself. ${explain(denial)}`;
    return new Refusal("forbidden", message, { requiredScope: needed.text }, denial);
  }
  return undefined;
}
