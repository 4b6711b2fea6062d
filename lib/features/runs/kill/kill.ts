import type { z } from "zod";
import { adminView } from "@/lib/features/agents/admin-view";
import { getAgent } from "@/lib/features/agents/agents";
import { cancelRuns } from "@/lib/features/agents/cancel-runs";
import { revokeKey } from "@/lib/features/agents/keys/keys";
import { revokeAgent } from "@/lib/features/agents/revocation";
import { enforceNoDenial } from "@/lib/features/agents/visibility";
import { cancelApprovals } from "@/lib/features/approvals/cancel";
import { withdrawGrant } from "@/lib/features/approvals/temporary-access/grants";
import type { Org, OrgChange } from "@/lib/guard/org";
import type { Agent } from "@/lib/platform/generated/client";
import { affectedByKill, countAffected, withDelegates } from "./affected";
import type { KillPreview, KillRequest, KillResult } from "./schemas";

const namesOf = (agents: readonly Agent[]) => agents.map(({ name }) => name);

/** Unrevoking the agent afterwards brings back its settings, and none of what is ended here. */
export async function kill(
  org: OrgChange,
  agent: Agent,
  { reason, cascade }: z.output<typeof KillRequest>,
): Promise<z.input<typeof KillResult>> {
  const { db } = org;
  const agents = cascade ? await withDelegates(org, agent) : [agent];
  const others = agents.slice(1);
  for (const other of others) enforceNoDenial(org, other, "write");
  const affected = await affectedByKill(org, agents);

  // Grants are withdrawn first, since the grant of a revoked key counts as ended and can no longer be withdrawn.
  for (const id of affected.grants) await withdrawGrant(org, { id });
  for (const one of agents) await revokeAgent(org, one);
  for (const id of affected.keys) await revokeKey(org, id);
  // The kill's reason goes only to the audit log, since whoever started a run may be from another org.
  await cancelRuns(org, { id: { in: affected.runs } }, `The agent ${agent.name} was killed.`);
  await cancelApprovals(org, { id: { in: affected.approvals } });

  await org.audit("agent.killed", agent.name, { reason, cascadedTo: namesOf(others), ...countAffected(affected) });
  for (const { name } of others) await org.audit("agent.killed", name, { reason, cascadedFrom: agent.name });
  return {
    agent: adminView(await getAgent(db, agent.id)),
    terminated_sessions: affected.runs.length,
    cascaded_to: namesOf(others),
  };
}

export async function previewKill(org: Org, agent: Agent): Promise<z.input<typeof KillPreview>> {
  const countFor = async (agents: Agent[]) => ({
    agents: namesOf(agents),
    ...countAffected(await affectedByKill(org, agents)),
  });
  const [alone, all] = [await countFor([agent]), await withDelegates(org, agent)];
  return { alone, cascade: all.length > 1 ? await countFor(all) : alone };
}
