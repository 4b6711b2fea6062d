import { assertValidScopes } from "@/lib/features/org/scopes/scope-list";
import { liveAt } from "@/lib/features/shared/live-keys";
import { activeGrants } from "@/lib/guard/active-grants";
import { keyAuthority } from "@/lib/guard/credentials/agent-key";
import { assertMayGrant } from "@/lib/guard/granting";
import type { Org, OrgChange } from "@/lib/guard/org";
import { assertOnlyNarrows, isCallersAgent } from "@/lib/guard/own-limits";
import type { Agent } from "@/lib/platform/generated/client";
import { fitsWithin } from "@/lib/scopes/fits-within";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { proposed } from "@/lib/scopes/layer";
import { liveDelegationsAt } from "./delegations/live";
import { permissionsChanged } from "./tool-access/change-tools";

const distinct = (lists: string[][]) => [...new Map(lists.map((scopes) => [scopes.join(" "), scopes])).values()];

/**
 * The scopes that the agent would have with no ceiling and no revocation: those of each live key, with its loans, and
 * of each delegation to it.
 */
export async function scopesHeldBy({ db, now }: Org, agentId: string): Promise<string[][]> {
  const keys = await db.agentKey.findMany({
    where: { agentId, ...liveAt(now) },
    select: { scopes: true, grants: activeGrants(now) },
  });
  const delegations = await db.delegation.findMany({
    where: { childAgentId: agentId, ...liveDelegationsAt(now) },
    select: { scopes: true },
  });
  return distinct([
    ...keys.map(({ scopes, grants }) => [...scopes, ...grants.map(({ scope }) => scope)]),
    ...delegations.map(({ scopes }) => scopes),
  ]);
}

async function scopesOfLiveKeys({ db, now }: Org, agentId: string): Promise<string[][]> {
  const keys = await db.agentKey.findMany({
    where: { agentId, ...liveAt(now) },
    select: { scopes: true },
    orderBy: { id: "asc" },
  });
  return distinct(keys.map(({ scopes }) => scopes));
}

/**
 * Returns the agent's ceiling. With none, it returns what its live keys grant, and the denials that hold for all of
 * them.
 */
export async function agentScopes(org: Org, agent: Agent) {
  if (agent.hasCeiling) return { scopes: agent.ceiling };
  const lists = await scopesOfLiveKeys(org, agent.id);
  const keys = lists.map(proposed);
  const bindsEveryKey = (denial: string) => keys.every((key) => fitsWithin(key, proposed([EVERYTHING, denial])));
  const scopes = [...new Set(lists.flat())].filter((scope) => !scope.startsWith("!") || bindsEveryKey(scope));
  return { scopes };
}

/** `null` clears the ceiling. Lifting one grants whatever the agent held beyond it. */
export async function setCeiling(org: OrgChange, agent: Agent, scopes: string[] | null): Promise<Agent> {
  const next = { hasCeiling: scopes !== null, ceiling: scopes ?? [] };
  await assertValidScopes(org.db, "scopes", next.ceiling);
  if (agent.hasCeiling && isCallersAgent(org.caller, agent.id))
    assertOnlyNarrows(proposed(agent.ceiling), proposed(scopes ?? [EVERYTHING]), "its own agent's ceiling");
  if (agent.hasCeiling && scopes) assertMayGrant(org.caller, proposed(scopes), proposed(agent.ceiling));
  if (agent.hasCeiling && !scopes) {
    for (const key of await scopesHeldBy(org, agent.id)) {
      assertMayGrant(org.caller, keyAuthority(key, next), keyAuthority(key, agent));
    }
  }
  await org.audit("agent.ceiling_changed", agent.name, {
    before: agent.hasCeiling ? agent.ceiling : null,
    after: scopes,
  });
  await permissionsChanged(org, { id: agent.id });
  return org.db.agent.update({ where: { id: agent.id }, data: next });
}
