import { tagsOf } from "@/lib/guard/hidden-data";
import type { LockedOrg } from "@/lib/guard/org";
import type { AgentKey, Approval, Delivery, Event } from "@/lib/platform/generated/client";
import { enqueueAll } from "@/lib/platform/jobs";
import { eventId, type EventType } from "./types";

export const DELIVER_JOB = "deliver-event";

/** Queues each of these events for its subscription. */
export async function openDeliveries(
  org: LockedOrg,
  wanted: readonly Pick<Delivery, "subscriptionId" | "sequence">[],
): Promise<Delivery[]> {
  if (wanted.length === 0) return [];
  const { id: orgId, db, now } = org;
  const deliveries = await db.delivery.createManyAndReturn({
    data: wanted.map((one) => ({ ...one, orgId, nextAttemptAt: now, createdAt: now })),
  });
  await enqueueAll(
    org,
    { name: DELIVER_JOB },
    deliveries.map(({ id }) => id),
  );
  return deliveries;
}

/** What an event is about, which decides who may receive it. */
type About = Partial<Pick<Event, "taskId" | "agentIds" | "userId" | "components">>;

/** The event and its deliveries commit with the change or not at all. `fields` follow those that every event has. */
export function publish(org: LockedOrg, type: EventType, fields: object, about: About = {}): Promise<void> {
  return publishAll(org, type, [{ fields, about }]);
}

/** It takes the same few statements for any number of events, so a kill that cancels hundreds of approvals stays quick. */
async function publishAll(
  org: LockedOrg,
  type: EventType,
  events: readonly { fields: object; about: About }[],
): Promise<void> {
  if (events.length === 0) return;
  const { id: orgId, db, now } = org;
  const { eventSequence: last } = await db.org.update({
    where: { id: orgId },
    data: { eventSequence: { increment: events.length } },
    select: { eventSequence: true },
  });
  const rows = events.map(({ fields, about }, index) => {
    const sequence = last - events.length + index + 1;
    const body = JSON.stringify({ id: eventId(orgId, sequence), type, occurredAt: now, sequence, ...fields });
    return { agentIds: [], ...about, orgId, sequence, type, body, createdAt: now };
  });
  await db.event.createMany({ data: rows });

  const subscriptions = await db.subscription.findMany({
    where: { disabledReason: null, eventTypes: { has: type } },
    select: { id: true, taskIds: true },
  });
  const wanted = rows.flatMap(({ sequence, taskId }) =>
    subscriptions
      .filter(({ taskIds }) => !taskId || taskIds.length === 0 || taskIds.includes(taskId))
      .map(({ id }) => ({ subscriptionId: id, sequence })),
  );
  await openDeliveries(org, wanted);
}

/** The events leave out the arguments, which are for whoever opens the approval. */
export function publishApprovals(
  org: LockedOrg,
  type: EventType,
  approvals: readonly Omit<Approval, "arguments">[],
): Promise<void> {
  const events = approvals.map((approval) => {
    const { id: approvalId, status, toolName, agentName: agent, runId, resolvedBy, expiresAt, userId } = approval;
    return {
      fields: { data: { approvalId, status, toolName, agent, runId, resolvedBy, expiresAt } },
      about: { userId, components: approval.components },
    };
  });
  return publishAll(org, type, events);
}

export function publishKey(
  org: LockedOrg,
  type: EventType,
  key: AgentKey & { agent: { name: string } },
): Promise<void> {
  const { id: keyId, agent, scopes, rotatedFromId: rotatedFromKeyId } = key;
  const components = tagsOf([{ type: "agent", name: agent.name }]);
  return publish(org, type, { data: { keyId, agent: agent.name, scopes, rotatedFromKeyId } }, { components });
}
