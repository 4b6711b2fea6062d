import { keyAuthority } from "@/lib/guard/credentials/agent-key";
import { assertMayGrant } from "@/lib/guard/granting";
import type { OrgChange } from "@/lib/guard/org";
import { loadToolRules, toolAuthority } from "@/lib/guard/tool-policy";
import type { Agent } from "@/lib/platform/generated/client";
import { scopesHeldBy } from "./ceiling";
import { revokeDelegationsThrough } from "./delegations/revoke";

/** Takes no granting check, so that whoever manages agents can stop any of them. Its tokens and delegations never come back. */
export async function revokeAgent(org: OrgChange, agent: Agent): Promise<Agent> {
  if (agent.revoked) return agent;
  await org.audit("agent.revoked", agent.name);
  await revokeDelegationsThrough(org, agent);
  return org.db.agent.update({
    where: { id: agent.id },
    data: { revoked: true, permissionsVersion: { increment: 1 } },
  });
}

/** Unrevoking makes the agent's keys and tools work again, so the caller must hold all that they allow. */
export async function unrevokeAgent(org: OrgChange, agent: Agent): Promise<Agent> {
  if (!agent.revoked) return agent;
  for (const scopes of await scopesHeldBy(org, agent.id)) assertMayGrant(org.caller, keyAuthority(scopes, agent));
  assertMayGrant(org.caller, toolAuthority(await loadToolRules(org.db, agent), agent));
  await org.audit("agent.unrevoked", agent.name);
  return org.db.agent.update({ where: { id: agent.id }, data: { revoked: false } });
}
