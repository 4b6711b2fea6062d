import type { Agent, Delegation } from "@/lib/platform/generated/client";
import { bindToOrg, type OrgReader } from "@/lib/platform/org-data";
import { compileLayer, type Authority } from "@/lib/scopes/layer";
import { withLoans } from "@/lib/scopes/loans";
import { loadAgentKey, scopeCeiling } from "./agent-key";
import { loadAgentToken } from "./agent-token";
import type { BySecretOrId, Credential } from "./credential";
import { rootCredentialOf, type AgentPrincipal, type DelegationRoot, type Principal } from "./principal";

export const DELEGATED_TOKEN_PREFIX = "adt_";

const include = {
  childAgent: { select: { id: true, name: true, hasCeiling: true, ceiling: true, revoked: true } },
} as const;

type Link = Delegation & { childAgent: Pick<Agent, "name" | "hasCeiling" | "ceiling" | "revoked"> };

export function delegatedTokenCredential(secretHash: string): Credential {
  return {
    locate: async (db) => (await db.delegation.findUnique({ where: { secretHash }, select: { orgId: true } }))?.orgId,
    load: (db, orgId, now) => loadDelegatedToken(bindToOrg(db, orgId), { secretHash }, now),
  };
}

export async function loadDelegatedToken(
  db: OrgReader,
  where: BySecretOrId,
  now: Date,
): Promise<Principal | undefined> {
  const own = await db.delegation.findUnique({ where, include });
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
    orgId: own.orgId,
    actor: { type: "delegated_token", id: own.id, name: `${own.childAgent.name} for ${root.agent.name}` },
    authority: links.reduce((parent, link) => delegatedAuthority(link.scopes, link.childAgent, parent), root.authority),
    endsAt,
    endMessage,
    agent: root.agent,
    sponsorId: root.sponsorId,
    root,
    chain: links.map(({ id, childAgent }) => ({ id, agent: { id: childAgent.id, name: childAgent.name } })),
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

/** What a new delegation stores of the credential at the top of its chain, for `loadRoot` to find it again. */
export function rootColumnsOf(parent: AgentPrincipal) {
  const root = rootCredentialOf(parent);
  if (root.kind === "agent_key") return { rootKeyId: root.keyId };
  return { rootMemberId: root.sponsorId, rootVersion: root.permissionsVersion };
}

async function loadRoot(db: OrgReader, link: Delegation, now: Date): Promise<DelegationRoot | undefined> {
  const {
    orgId,
    rootKeyId,
    rootMemberId: member,
    rootVersion,
    agentIds: [sub],
  } = link;
  if (rootKeyId !== null) return loadAgentKey(db, { id: rootKeyId }, now);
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
