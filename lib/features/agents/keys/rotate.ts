import type { z } from "zod";
import { publishKey } from "@/lib/features/events/publish";
import { keyEndsAt, rateLimitOf } from "@/lib/guard/credentials/agent-key";
import { isAgentKey, type Principal } from "@/lib/guard/credentials/principal";
import { assertMayGrant, assertNotStronger } from "@/lib/guard/granting";
import type { OrgChange } from "@/lib/guard/org";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import { proposed } from "@/lib/scopes/layer";
import { termsWithin } from "./inherit";
import { assertValidTerms, enforceMayActAs, keyGranter, mintKey, type Issued } from "./issue";
import { cancelHeldCalls, getKey } from "./keys";
import type { Rotation } from "./schemas";

/** A key that rotated itself may be dead by the time it retries. One that was since revoked gets nothing. */
export function rotatedItself(caller: Principal, { keyId }: { keyId?: string }): boolean {
  return isAgentKey(caller) && caller.keyId === keyId && caller.status === "rotated";
}

export async function rotateKey(org: OrgChange, keyId: string, rotation: z.infer<typeof Rotation>): Promise<Issued> {
  const old = await getKey(org, keyId);
  const granter = await keyGranter(org);
  if (org.caller.actor.id !== keyId) {
    enforceMayActAs(org, granter, old.agent.name);
    assertNotStronger(granter, proposed(old.scopes), `the key ${keyId}`);
  }

  if (old.status !== "active" || keyEndsAt(old) <= org.now.getTime()) {
    const currentStatus = old.status === "active" ? "expired" : old.status;
    throw new ApiError("conflict", "Agent API key is not active.", {
      keyId,
      currentStatus,
      availableActions: ["retry"],
    });
  }
  const { gracePeriodSeconds } = rotation;
  const asked = { ...rotation, scopes: rotation.scopes ?? old.scopes };
  await assertValidTerms(org, asked);
  assertMayGrant(granter, proposed(asked.scopes), proposed(old.scopes));
  const terms = termsWithin(org.caller, old.agent, asked, { rateLimit: rateLimitOf(old), expiresAt: old.expiresAt });
  const { scopes, rateLimit, expiresAt } = terms;

  const graceEnd = Math.min(org.now.getTime() + gracePeriodSeconds * SECOND, keyEndsAt(old));
  const graceEndsAt = gracePeriodSeconds === 0 ? null : new Date(graceEnd);
  await org.db.agentKey.update({ where: { id: keyId }, data: { status: "rotated", graceEndsAt } });
  if (graceEndsAt === null) await cancelHeldCalls(org, keyId);
  const issued = await mintKey(org, old.agent, terms, keyId);
  await org.audit("key.rotated", keyId, {
    agent: old.agent.name,
    successor: issued.key.id,
    before: old.scopes,
    after: scopes,
    rateLimit,
    expiresAt,
    gracePeriodSeconds,
  });
  await publishKey(org, "key.rotated", issued.key);
  return issued;
}
