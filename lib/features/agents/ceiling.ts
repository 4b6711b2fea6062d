import { keyAuthority } from "@/lib/guard/credentials/agent-key";
import { assertMayGrant } from "@/lib/guard/granting";
import type { Org, OrgChange } from "@/lib/guard/org";
import type { Agent } from "@/lib/platform/generated/client";
import { fitsWithin } from "@/lib/scopes/fits-within";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { proposed } from "@/lib/scopes/layer";
import { assertValidScopes } from "../catalogue/scope-list";
import { liveAt } from "../keys/live";
import { permissionsChanged } from "../tools/retool";

export async function scopesOfLiveKeys({ db, now }: Org, agentId: string): Promise<string[][]> {
  const keys = await db.agentKey.findMany({
    where: { agentId, ...liveAt(now) },
    select: { scopes: true },
    orderBy: { id: "asc" },
  });
  return [...new Map(keys.map(({ scopes }) => [scopes.join(" "), scopes])).values()];
}

/** The agent's ceiling, or else what its live keys grant, with those denials that no key gets around. */
export async function agentScopes(org: Org, agent: Agent) {
  if (agent.hasCeiling) return { scopes: agent.ceiling };
  const lists = await scopesOfLiveKeys(org, agent.id);
  const keys = lists.map(proposed);
  const bindsEveryKey = (denial: string) => keys.every((key) => fitsWithin(key, proposed([EVERYTHING, denial])));
  const scopes = [...new Set(lists.flat())].filter((scope) => !scope.startsWith("!") || bindsEveryKey(scope));
  return { scopes };
}

/** `null` clears the ceiling. Lifting one grants whatever the agent's keys held beyond it. */
export async function setCeiling(org: OrgChange, agent: Agent, scopes: string[] | null): Promise<Agent> {
  const next = { hasCeiling: scopes !== null, ceiling: scopes ?? [] };
  await assertValidScopes(org.db, "scopes", next.ceiling);
  if (agent.hasCeiling && scopes) assertMayGrant(org.caller, proposed(scopes), proposed(agent.ceiling));
  if (agent.hasCeiling && !scopes) {
    for (const key of await scopesOfLiveKeys(org, agent.id)) {
      assertMayGrant(org.caller, keyAuthority(key, next), keyAuthority(key, agent));
    }
  }
  await org.audit("agent.ceiling_changed", agent.name, {
    before: agent.hasCeiling ? agent.ceiling : null,
    after: scopes,
  });
  await permissionsChanged(org.tx, { id: agent.id });
  return org.db.agent.update({ where: { id: agent.id }, data: next });
}
