import { LRUCache } from "lru-cache";
import type { Agent, AgentKey } from "@/lib/platform/generated/client";
import { bindToOrg, type OrgReader } from "@/lib/platform/org-data";
import { compileLayer, type Authority, type Layer, type LayerName } from "@/lib/scopes/layer";
import { withLoans, type Loan } from "@/lib/scopes/loans";
import { activeGrants } from "../active-grants";
import type { BySecretOrId, Credential } from "./credential";
import type { AgentKeyHolder, RateLimit } from "./principal";

export const AGENT_KEY_PREFIX = "ar_live_";

export function agentKeyCredential(secretHash: string): Credential {
  return {
    locate: async (db) => (await db.agentKey.findUnique({ where: { secretHash }, select: { orgId: true } }))?.orgId,
    load: (db, orgId, now) => loadAgentKey(bindToOrg(db, orgId), { secretHash }, now),
  };
}

export async function loadAgentKey(db: OrgReader, where: BySecretOrId, now: Date): Promise<AgentKeyHolder | undefined> {
  const key = await db.agentKey.findUnique({
    where,
    include: {
      agent: { select: { id: true, name: true, hasCeiling: true, ceiling: true, revoked: true } },
      grants: activeGrants(now),
    },
  });
  return key ? keyPrincipal(key) : undefined;
}

export interface KeyRecord extends Omit<
  AgentKey,
  "agentId" | "secretHash" | "prefix" | "rotatedFromId" | "createdAt" | "personIds"
> {
  readonly agent: Pick<Agent, "id" | "name" | "hasCeiling" | "ceiling" | "revoked">;
  readonly grants: readonly Loan[];
}

export function keyPrincipal(key: KeyRecord): AgentKeyHolder {
  const { agent } = key;
  return {
    kind: "agent_key",
    orgId: key.orgId,
    actor: { type: "agent_key", id: key.id, name: agent.name },
    authority: keyAuthority(key.scopes, agent, key.grants),
    endsAt: agent.revoked ? -Infinity : keyEndsAt(key),
    endMessage: endMessageOf(key),
    keyId: key.id,
    status: agent.revoked ? "revoked" : key.status,
    agent: { id: agent.id, name: agent.name },
    sponsorId: key.sponsorId,
    rateLimit: rateLimitOf(key),
    rateBucket: rateBucketOf(key),
  };
}

function endMessageOf({ status, agent }: KeyRecord): string {
  if (agent.revoked) return `The agent ${agent.name} was revoked.`;
  return status === "active" ? "This key has expired." : `This key was ${status}.`;
}

const compiled = new LRUCache<string, Layer>({ maxSize: 50_000, sizeCalculation: ({ scopes }) => scopes.length + 1 });

/** Many keys have the same scopes, and a compiled layer is most of what a cached one weighs. */
function sharedLayer(name: LayerName, scopes: string[]): Layer {
  const text = name + JSON.stringify(scopes);
  const known = compiled.get(text);
  if (known) return known;
  const layer = compileLayer(name, scopes);
  compiled.set(text, layer);
  return layer;
}

export function keyAuthority(
  scopes: string[],
  agent: Pick<Agent, "hasCeiling" | "ceiling">,
  loans: readonly Loan[] = [],
): Authority {
  return [withLoans(sharedLayer("key", scopes), loans), ...scopeCeiling(agent)];
}

/** One layer, or none. */
export function scopeCeiling({ hasCeiling, ceiling }: Pick<Agent, "hasCeiling" | "ceiling">): Layer[] {
  return hasCeiling ? [sharedLayer("agent ceiling", ceiling)] : [];
}

/**
 * The earlier of expiry and the end of any grace period. A key that was ended with no grace is dead whatever the clock
 * says, because a replica's clock may lag behind that of the one which ended it.
 */
export function keyEndsAt({
  status,
  expiresAt,
  graceEndsAt,
}: Pick<AgentKey, "status" | "expiresAt" | "graceEndsAt">): number {
  const expiry = expiresAt?.getTime() ?? Infinity;
  if (status === "active") return expiry;
  return status === "rotated" && graceEndsAt ? Math.min(expiry, graceEndsAt.getTime()) : -Infinity;
}

export function rateLimitOf({
  windowSeconds,
  maxRequests,
}: Pick<AgentKey, "windowSeconds" | "maxRequests">): RateLimit | null {
  return windowSeconds === null || maxRequests === null ? null : { windowSeconds, maxRequests };
}

export const rateBucketOf = ({ id, rateBucket }: Pick<AgentKey, "id" | "rateBucket">): string => rateBucket ?? id;
