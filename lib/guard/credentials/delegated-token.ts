import type { Db } from "@/lib/platform/database";
import type { Agent, Delegation } from "@/lib/platform/generated/client";
import { compileLayer, type Authority } from "@/lib/scopes/layer";
import { withLoans } from "@/lib/scopes/loans";
import { agentKeyCredential, scopeCeiling } from "./agent-key";
import { loadAgentToken } from "./agent-token";
import type { Credential } from "./credential";
import type { DelegationRoot } from "./principal";

export const DELEGATED_TOKEN_PREFIX = "adt_";

const include = {
  childAgent: { select: { id: true, name: true, hasCeiling: true, ceiling: true, revoked: true } },
} as const;

type Link = Delegation & { childAgent: Pick<Agent, "name" | "hasCeiling" | "ceiling" | "revoked"> };

export function delegatedTokenCredential(which: { secretHash: string } | { id: string }): Credential {
  return {
    locate: async (db) => (await db.delegation.findUnique({ where: which, select: { orgId: true } }))?.orgId,

    async load(db, orgId, now) {
      const own = await db.delegation.findUnique({ where: { ...which, orgId }, include });
      const root = own && (await loadRoot(db, own, now));
      if (!own || !root) return undefined;
      const above = await db.delegation.findMany({ where: { id: { in: own.ancestorIds } }, include });
      if (above.length !== own.ancestorIds.length) return undefined;
      const links = [...above.sort((a, b) => a.ancestorIds.length - b.ancestorIds.length), own];
      const ends = [
        ...links.map(endOf),
        { ...root, endMessage: `What this token descends from has ended. ${root.endMessage}` },
      ];
      const { endsAt, endMessage } = ends.reduce((first, end) => (end.endsAt < first.endsAt ? end : first));
      return {
        kind: "delegated_token",
        orgId,
        actor: { type: "delegated_token", id: own.id, name: `${own.childAgent.name} for ${root.agent.name}` },
        authority: links.reduce(
          (parent, link) => delegatedAuthority(link.scopes, link.childAgent, parent),
          root.authority,
        ),
        endsAt,
        endMessage,
        agent: root.agent,
        sponsorId: root.sponsorId,
        root,
        chain: links.map(({ id, childAgent }) => ({ id, agent: { id: childAgent.id, name: childAgent.name } })),
      };
    },
  };
}

/** Its scopes are all lent, so nothing that would outlive the token can be granted with it. */
export function delegatedAuthority(
  scopes: readonly string[],
  child: Pick<Agent, "hasCeiling" | "ceiling">,
  parent: Authority,
): Authority {
  const loans = scopes.map((scope) => ({ scope, endsAt: null }));
  return [withLoans(compileLayer("delegation", []), loans), ...scopeCeiling(child), ...parent];
}

async function loadRoot(db: Db, link: Delegation, now: Date): Promise<DelegationRoot | undefined> {
  const {
    orgId,
    rootKeyId,
    rootMemberId: member,
    rootVersion,
    agentIds: [sub],
  } = link;
  if (rootKeyId !== null) {
    const key = await agentKeyCredential({ id: rootKeyId }).load(db, orgId, now);
    return key?.kind === "agent_key" ? key : undefined;
  }
  if (sub === undefined || member === null || rootVersion === null) return undefined;
  // The token's own expiry bounded the delegation's when that was made.
  return loadAgentToken(
    db,
    { sub, org: orgId, member, permissions_version: rootVersion, session_id: null },
    Infinity,
    now,
  );
}

function endOf({ childAgent, revokedAt, expiresAt }: Link) {
  if (childAgent.revoked) return { endsAt: -Infinity, endMessage: `The agent ${childAgent.name} was revoked.` };
  if (revokedAt) return { endsAt: -Infinity, endMessage: `The delegation to ${childAgent.name} was revoked.` };
  return { endsAt: expiresAt.getTime(), endMessage: `The delegation to ${childAgent.name} has expired.` };
}
