import type { z } from "zod";
import { adminView } from "@/lib/features/agents/admin-view";
import { getAgent } from "@/lib/features/agents/agents";
import { cancelRuns } from "@/lib/features/agents/cancel-runs";
import { revokeKey } from "@/lib/features/agents/keys/keys";
import { revokeAgent } from "@/lib/features/agents/revocation";
import { enforceNoDenial } from "@/lib/features/agents/visibility";
import { CANCELLATION } from "@/lib/features/approvals/status";
import { withdrawGrant } from "@/lib/features/approvals/temporary-access/grants";
import type { Org, OrgChange } from "@/lib/guard/org";
import type { Agent } from "@/lib/platform/generated/client";
import { reachOf, tollOf, withDelegates } from "./affected";
import type { Killed, KillOrder, KillPreview } from "./schemas";

const namesOf = (agents: readonly Agent[]) => agents.map(({ name }) => name);

/** Unrevoking the agent afterwards brings back its settings, and none of what is ended here. */
export async function kill(
  org: OrgChange,
  agent: Agent,
  { reason, cascade }: z.output<typeof KillOrder>,
): Promise<z.input<typeof Killed>> {
  const { db } = org;
  const agents = cascade ? await withDelegates(org, agent) : [agent];
  const others = agents.slice(1);
  for (const other of others) enforceNoDenial(org, other, "write");
  const reach = await reachOf(org, agents);

  // First, since the grant of a revoked key counts as ended and can no longer be withdrawn.
  for (const id of reach.grants) await withdrawGrant(org, { id });
  for (const one of agents) await revokeAgent(org, one);
  for (const id of reach.keys) await revokeKey(org, id);
  // The reason is for the audit log. Whoever started a run may be a stranger.
  await cancelRuns(org.tx, { orgId: org.id, id: { in: reach.runs } }, `The agent ${agent.name} was killed.`);
  await db.approval.updateMany({
    where: { id: { in: reach.approvals } },
    data: CANCELLATION,
  });

  await org.audit("agent.killed", agent.name, { reason, cascadedTo: namesOf(others), ...tollOf(reach) });
  for (const { name } of others) await org.audit("agent.killed", name, { reason, cascadedFrom: agent.name });
  return {
    agent: adminView(await getAgent(db, agent.id)),
    terminated_sessions: reach.runs.length,
    cascaded_to: namesOf(others),
  };
}

export async function previewKill(org: Org, agent: Agent): Promise<z.input<typeof KillPreview>> {
  const toll = async (agents: Agent[]) => ({ agents: namesOf(agents), ...tollOf(await reachOf(org, agents)) });
  const [alone, all] = [await toll([agent]), await withDelegates(org, agent)];
  return { alone, cascade: all.length > 1 ? await toll(all) : alone };
}
