import type { z } from "zod";
import { cancelApprovals } from "@/lib/features/approvals/cancel";
import { GATEWAY_SESSION } from "@/lib/features/approvals/request";
import { publishKey } from "@/lib/features/events/publish";
import { endedAt, liveAt } from "@/lib/features/shared/live-keys";
import { keyEndsAt, rateLimitOf } from "@/lib/guard/credentials/agent-key";
import { isHidden, shownNames, titleFor } from "@/lib/guard/hidden-data";
import type { Org, OrgChange } from "@/lib/guard/org";
import { containing, pageArgs } from "@/lib/http/paging";
import { notFound } from "@/lib/platform/api-error";
import type { Agent, AgentKey, Prisma } from "@/lib/platform/generated/client";
import { isUuid } from "@/lib/scopes/grammar";
import { unendedAt } from "../delegations/live";
import { ExternalIdentities, type KeyQuery } from "./schemas";

export type KeyWithAgent = AgentKey & { agent: Agent };

export async function getKey({ db }: Org, id: string): Promise<KeyWithAgent> {
  const key = await db.agentKey.findFirst({ where: { id }, include: { agent: true } });
  if (!key) throw notFound("Agent API key");
  return key;
}

/** Any key can be revoked, but only those of agents that the caller is not denied reading can be looked at. */
export async function getShownKey(org: Org, id: string): Promise<KeyWithAgent> {
  const key = await getKey(org, id);
  if (isHidden(org.caller, { type: "agent", name: key.agent.name })) throw notFound("Agent API key");
  return key;
}

export function findKeys({ db, now, caller }: Org, query: z.infer<typeof KeyQuery>): Promise<KeyWithAgent[]> {
  const { q, agent, state } = query;
  const filters: Prisma.AgentKeyWhereInput[] = [{ agent: { name: shownNames(caller, "agent") } }];
  if (q) {
    const sponsored = isUuid(q) ? [{ sponsorId: q }] : [];
    filters.push({
      OR: [{ id: containing(q) }, { prefix: containing(q) }, { agent: { name: containing(q) } }, ...sponsored],
    });
  }
  if (agent) filters.push({ agent: { name: agent } });
  if (state) filters.push(state === "live" ? liveAt(now) : endedAt(now));
  return db.agentKey.findMany({ ...pageArgs(query, "desc", { AND: filters }), include: { agent: true } });
}

export async function lineageOf({ db }: Org, { id, sponsorId }: AgentKey) {
  const successor = await db.agentKey.findFirst({ where: { rotatedFromId: id }, select: { id: true } });
  const sponsor = sponsorId
    ? await db.member.findFirst({ where: { id: sponsorId }, select: { user: { select: { email: true } } } })
    : null;
  return { rotatedToKeyId: successor?.id ?? null, sponsor: sponsor?.user.email ?? null };
}

/** Only the credential that made a call at the gateway can use its approval, and a key's delegations end with it. */
export async function cancelHeldCalls(org: OrgChange, keyId: string): Promise<void> {
  const delegations = await org.db.delegation.findMany({
    where: { rootKeyId: keyId, ...unendedAt(org.now) },
    select: { id: true },
  });
  const callerIds = [keyId, ...delegations.map(({ id }) => id)];
  await cancelApprovals(org, {
    callerId: { in: callerIds },
    sessionId: GATEWAY_SESSION,
    runId: null,
    expiresAt: { gt: org.now },
  });
}

/** Takes no granting check, so that whoever administers keys can stop any of them. It also cuts a grace period short. */
export async function revokeKey(org: OrgChange, id: string): Promise<KeyWithAgent> {
  const key = await getKey(org, id);
  if (key.status === "revoked") return key;
  await org.audit("key.revoked", id, { agent: key.agent.name });
  await publishKey(org, "key.revoked", key);
  await cancelHeldCalls(org, id);
  return org.db.agentKey.update({
    where: { id },
    data: { status: "revoked", graceEndsAt: null },
    include: { agent: true },
  });
}

const NO_IDENTITY = { role: null, externalIdentities: [] };

export function viewKey(key: KeyWithAgent, { caller, now }: Org) {
  const { agent, status } = key;
  const { role, externalIdentities } = isHidden(caller, { type: "agent", name: agent.name }) ? NO_IDENTITY : agent;
  const live = now.getTime() < keyEndsAt(key);
  return {
    ...key,
    agent: {
      id: agent.name,
      displayName: titleFor(caller, agent),
      role: role ?? "agent",
      externalIdentities: ExternalIdentities.parse(externalIdentities),
    },
    rateLimit: rateLimitOf(key),
    rotatedFromKeyId: key.rotatedFromId,
    live,
    isAgentRevoked: agent.revoked,
    availableActions: live && status === "active" ? ["rotate", "view_usage"] : ["view_usage"],
  };
}
