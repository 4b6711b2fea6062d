import type { LockedOrg } from "@/lib/guard/org";
import type { AgentKey, Approval, Event } from "@/lib/platform/generated/client";
import { enqueue } from "@/lib/platform/jobs";
import { eventId, type EventType } from "./types";

export const DELIVER_JOB = "deliver-event";

export async function openDelivery(org: LockedOrg, subscriptionId: string, sequence: number) {
  const delivery = await org.db.delivery.create({
    data: { orgId: org.id, subscriptionId, sequence, nextAttemptAt: org.now, createdAt: org.now },
  });
  await enqueue(org, { name: DELIVER_JOB }, delivery.id);
  return delivery;
}

/** The event and its deliveries commit with the change or not at all. `fields` follow those that every event has. */
export async function publish(
  org: LockedOrg,
  type: EventType,
  fields: object,
  about: Partial<Pick<Event, "taskId" | "agentIds" | "userId">> = {},
): Promise<void> {
  const { id: orgId, db, now } = org;
  const { eventSequence: sequence } = await db.org.update({
    where: { id: orgId },
    data: { eventSequence: { increment: 1 } },
    select: { eventSequence: true },
  });
  const body = JSON.stringify({ id: eventId(orgId, sequence), type, occurredAt: now, sequence, ...fields });
  await db.event.createMany({ data: { agentIds: [], ...about, orgId, sequence, type, body, createdAt: now } });
  const ofTask = about.taskId ? { OR: [{ taskIds: { isEmpty: true } }, { taskIds: { has: about.taskId } }] } : {};
  const subscriptions = await db.subscription.findMany({
    where: { disabledReason: null, eventTypes: { has: type }, ...ofTask },
    select: { id: true },
  });
  for (const { id } of subscriptions) await openDelivery(org, id, sequence);
}

/** Without the arguments, which are for whoever opens the approval. */
export function publishApproval(org: LockedOrg, type: EventType, approval: Approval): Promise<void> {
  const { id: approvalId, status, toolName, agentName: agent, runId, resolvedBy, expiresAt, userId } = approval;
  return publish(
    org,
    type,
    { data: { approvalId, status, toolName, agent, runId, resolvedBy, expiresAt } },
    { userId },
  );
}

export function publishKey(
  org: LockedOrg,
  type: EventType,
  key: AgentKey & { agent: { name: string } },
): Promise<void> {
  const { id: keyId, agent, scopes, rotatedFromId: rotatedFromKeyId } = key;
  return publish(org, type, { data: { keyId, agent: agent.name, scopes, rotatedFromKeyId } });
}
