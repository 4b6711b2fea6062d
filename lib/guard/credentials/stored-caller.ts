import { unauthorized } from "@/lib/platform/api-error";
import type { Db } from "@/lib/platform/database";
import { bindToOrg } from "@/lib/platform/org-data";
import type { Authority } from "@/lib/scopes/layer";
import { loadMember } from "../member-authority";
import { agentKeyCredential, scopeCeiling } from "./agent-key";
import type { Credential } from "./credential";
import { delegatedTokenCredential } from "./delegated-token";
import { issuerPrincipal } from "./issuer-token";
import { isAgent, sponsorOf, type Actor, type Principal } from "./principal";
import { userKeyCredential } from "./user-key";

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
  /** Somebody else who must be allowed all of it too. */
  readonly alongWith?: Standing;
  readonly schedule?: { readonly id: string; readonly runId: string };
}

export interface Rights {
  readonly authority: Authority;
  readonly endsAt: number;
}

export function standingOf(principal: Principal): Standing {
  return (
    principal.standing ?? {
      orgId: principal.orgId,
      actor: principal.actor,
      sponsorId: sponsorOf(principal),
      ...(isAgent(principal) && { agentId: principal.agent.id }),
      ...(principal.kind === "user_key" && { userKeyId: principal.keyId }),
      ...(principal.kind === "agent_token" && { permissionsVersion: principal.permissionsVersion }),
      ...(principal.kind === "issuer_token" && { tokenScopes: principal.authority[0].scopes }),
    }
  );
}

/** What `loadPrincipal` would find for a principal that the guard has just loaded. */
export function rightsOf({ kind, authority, endsAt, standing }: Principal): Rights {
  const endsWork = standing !== undefined || ["agent_key", "user_key", "delegated_token"].includes(kind);
  return { authority, endsAt: endsWork ? endsAt : Infinity };
}

async function loadOwn(prisma: Db, standing: Standing, now: Date): Promise<Principal | undefined> {
  const { orgId, actor, sponsorId, userKeyId, tokenScopes = [] } = standing;
  const db = bindToOrg(prisma, orgId);
  if (actor.type === "agent_key") return agentKeyCredential({ id: actor.id }).load(prisma, orgId, now);
  if (actor.type === "delegated_token") return delegatedTokenCredential({ id: actor.id }).load(prisma, orgId, now);
  if (userKeyId !== undefined) return userKeyCredential({ id: userKeyId }).load(prisma, orgId, now);
  if (actor.type === "issuer_token") {
    const [issuerId = "", ...rest] = actor.id.split("/");
    const issuer = await db.issuer.findFirst({ where: { id: issuerId } });
    const claims = { subject: rest.join("/") || null, sessionId: null, endsAt: Infinity };
    return issuer ? issuerPrincipal(issuer, tokenScopes, claims) : undefined;
  }
  const member = sponsorId === null ? undefined : await loadMember(db, { id: sponsorId }, now);
  if (!member) return undefined;
  const person = { ...member, kind: "deferred" as const, endsAt: Infinity, endMessage: "" };
  if (actor.type !== "agent_token") return person;
  const { agentId: id, permissionsVersion } = standing;
  if (id === undefined || permissionsVersion === undefined) return undefined;
  const agent = await db.agent.findFirst({ where: { id, permissionsVersion, revoked: false } });
  return agent ? { ...person, actor, authority: [...member.authority, ...scopeCeiling(agent)] } : undefined;
}

/** Whoever started some work, with the rights that they have now. `undefined` once the key, member or issuer is gone. */
export async function loadPrincipal(prisma: Db, standing: Standing, now: Date): Promise<Principal | undefined> {
  const own = await loadOwn(prisma, standing, now);
  if (!own || !standing.alongWith) return own && { ...own, standing };
  const other = await loadOwn(prisma, standing.alongWith, now);
  if (!other) return undefined;
  const { endsAt, endMessage } = other.endsAt < own.endsAt ? other : own;
  return { ...own, standing, authority: [...own.authority, ...other.authority], endsAt, endMessage };
}

/** For a request that the server makes to itself, on behalf of whoever set it up. */
export function standingCredential(standing: Standing): Credential {
  return {
    locate: () => Promise.resolve(standing.orgId),
    async load(db, _orgId, now) {
      const principal = await loadPrincipal(db, standing, now);
      if (principal) return principal;
      throw unauthorized(`${standing.actor.name} no longer has access to this organization.`);
    },
  };
}
