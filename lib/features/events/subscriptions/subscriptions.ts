import type { z } from "zod";
import { isIsolated } from "@/lib/guard/credentials/end-user";
import { isAgent } from "@/lib/guard/credentials/principal";
import { parseStoredCaller, toStoredCaller } from "@/lib/guard/credentials/stored-caller";
import { asBorrower, type LockedOrg, type Org, type OrgChange } from "@/lib/guard/org";
import { ApiError, assertRoomFor, notFound } from "@/lib/platform/api-error";
import type { Prisma, Subscription } from "@/lib/platform/generated/client";
import { prefixedId } from "@/lib/platform/ids";
import type { Secrets } from "@/lib/platform/secrets";
import { assertMayReceive } from "../types";
import { RETRY_POLICY, type NewSubscription, type SubscriptionView } from "./schemas";

export const MAX_ACTIVE = 100;

export const secretContext = (id: string) => `subscription:${id}`;

export function subscriptionView(subscription: Subscription): z.input<typeof SubscriptionView> {
  const isActive = subscription.disabledReason === null;
  return {
    ...subscription,
    filters: { taskIds: subscription.taskIds },
    status: isActive ? "active" : "disabled",
    createdBy: parseStoredCaller(subscription.storedCaller).actor.name,
    signingAlgorithm: "hmac_sha256",
    retryPolicy: RETRY_POLICY,
    availableActions: isActive ? ["deactivate"] : [],
  };
}

/** An agent reaches those that its own keys made, and an isolated end user their own. */
export function reachable({ caller }: Org): Prisma.SubscriptionWhereInput {
  if (isAgent(caller)) return { agentId: caller.agent.id };
  return isIsolated(caller) ? { storedCaller: { path: ["actor", "id"], equals: caller.actor.id } } : {};
}

export async function getSubscription(org: Org, id: string): Promise<Subscription> {
  const subscription = await org.db.subscription.findFirst({ where: { ...reachable(org), id } });
  if (!subscription) throw notFound("Subscription");
  return subscription;
}

export async function subscribe(
  org: OrgChange,
  secrets: Secrets,
  body: z.output<typeof NewSubscription>,
): Promise<Subscription> {
  const { db, caller } = org;
  const { url, eventTypes, description = null } = body;
  const taskIds = body.filters?.taskIds ?? [];
  // Loans count, because each delivery checks the subscriber again.
  assertMayReceive(asBorrower(org), eventTypes);
  const alike = await db.subscription.findMany({
    where: {
      ...reachable(org),
      disabledReason: null,
      url,
      taskIds: { equals: taskIds },
      eventTypes: { hasEvery: eventTypes },
    },
  });
  const twin = alike.find((other) => other.eventTypes.length === eventTypes.length);
  if (twin)
    throw new ApiError("conflict", "An active subscription already has this URL and these filters.", {
      subscriptionId: twin.id,
      availableActions: ["deactivate"],
    });
  assertRoomFor("active subscriptions", await db.subscription.count({ where: { disabledReason: null } }), MAX_ACTIVE);
  const id = prefixedId("whsub");
  await org.audit("subscription.created", id, { origin: new URL(url).origin, eventTypes });
  const owner = { storedCaller: toStoredCaller(caller), agentId: isAgent(caller) ? caller.agent.id : null };
  const sealedSecret = secrets.seal(body.secret, secretContext(id));
  return db.subscription.create({
    data: { ...owner, id, orgId: org.id, url, description, eventTypes, taskIds, sealedSecret, createdAt: org.now },
  });
}

export async function disable(org: LockedOrg, id: string, disabledReason: string): Promise<void> {
  const { count } = await org.db.subscription.updateMany({
    where: { id, disabledReason: null },
    data: { disabledReason },
  });
  if (count === 0) return;
  await org.db.delivery.updateMany({
    where: { subscriptionId: id, status: "pending" },
    data: { status: "failed", nextAttemptAt: null },
  });
  await org.audit("subscription.disabled", id, { reason: disabledReason });
}
