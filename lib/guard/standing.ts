import type { Db } from "@/lib/platform/database";
import { bindToOrg } from "@/lib/platform/org-data";
import { compileLayer, type Authority } from "@/lib/scopes/layer";
import { keyAuthority, keyEndsAt, scopeCeiling } from "./credentials/agent-key";
import { loadMember } from "./member-authority";
import { isAgent, sponsorOf, type Actor, type Principal } from "./principal";

/**
 * Who started some work, in a form that can be stored and holds no secret. A short-lived token's expiry does not end the
 * work, but whatever would have revoked the token does.
 */
export interface Standing {
  readonly orgId: string;
  readonly actor: Actor;
  /** The member who answers for it. */
  readonly sponsorId: string | null;
  readonly agentId?: string;
  readonly userKeyId?: string;
  readonly permissionsVersion?: number;
  readonly tokenScopes?: readonly string[];
}

export interface Rights {
  readonly authority: Authority;
  readonly endsAt: number;
}

export function standingOf(principal: Principal): Standing {
  return {
    orgId: principal.orgId,
    actor: principal.actor,
    sponsorId: sponsorOf(principal),
    ...(isAgent(principal) && { agentId: principal.agent.id }),
    ...(principal.kind === "user_key" && { userKeyId: principal.keyId }),
    ...(principal.kind === "agent_token" && { permissionsVersion: principal.permissionsVersion }),
    ...(principal.kind === "issuer_token" && { tokenScopes: principal.authority[0].scopes }),
  };
}

/** What `loadRights` would find for a principal that the guard has just loaded. */
export function rightsOf({ kind, authority, endsAt }: Principal): Rights {
  return { authority, endsAt: kind === "agent_key" || kind === "user_key" ? endsAt : Infinity };
}

/** `undefined` once the key, member or issuer is gone. */
export async function loadRights(prisma: Db, standing: Standing): Promise<Rights | undefined> {
  const { actor, sponsorId, agentId, userKeyId, permissionsVersion, tokenScopes = [] } = standing;
  const db = bindToOrg(prisma, standing.orgId);
  if (actor.type === "agent_key") {
    const key = await db.agentKey.findFirst({
      where: { id: actor.id, agent: { revoked: false } },
      include: { agent: true },
    });
    return key ? { authority: keyAuthority(key.scopes, key.agent), endsAt: keyEndsAt(key) } : undefined;
  }
  if (actor.type === "issuer_token") {
    const issuer = await db.issuer.findFirst({ where: { id: actor.id.replace(/\/.*/s, "") } });
    if (!issuer) return undefined;
    return {
      authority: [compileLayer("token", tokenScopes), compileLayer("issuer ceiling", issuer.ceiling)],
      endsAt: Infinity,
    };
  }

  const member = sponsorId === null ? undefined : await loadMember(db, { id: sponsorId });
  if (!member) return undefined;
  if (agentId !== undefined && permissionsVersion !== undefined) {
    const agent = await db.agent.findFirst({ where: { id: agentId, permissionsVersion, revoked: false } });
    return agent ? { authority: [...member.authority, ...scopeCeiling(agent)], endsAt: Infinity } : undefined;
  }
  const key = userKeyId === undefined ? { expiresAt: null } : await db.userKey.findFirst({ where: { id: userKeyId } });
  return key ? { authority: member.authority, endsAt: key.expiresAt?.getTime() ?? Infinity } : undefined;
}
