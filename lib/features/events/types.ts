import { z } from "zod";
import { seesOthersTasks } from "@/lib/features/shared/task-visibility";
import { endUserIdOf, isIsolated, ownData } from "@/lib/guard/credentials/end-user";
import { isAgent, type Principal } from "@/lib/guard/credentials/principal";
import { hiddenTags, hidesAnyOf } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { enforceNeed, enforceNoDenialOf } from "@/lib/guard/refusal";
import type { Event } from "@/lib/platform/generated/client";
import { decide, findDenial } from "@/lib/scopes/decide";
import { need } from "@/lib/scopes/need";

export const TASK_EVENTS = ["task.updated", "task.reviewed", "task.shipped"] as const;
const ALL = [
  ...TASK_EVENTS,
  "approval.requested",
  "approval.resolved",
  "key.created",
  "key.rotated",
  "key.revoked",
] as const;

export const EventType = z.enum(ALL, `must be one of ${ALL.join(", ")}`);
export type EventType = z.output<typeof EventType>;

const [APPROVALS, KEYS] = [need("approvals:read"), need("auth:admin")];
const TASKS = [need("tasks:read"), need("events:read")];

/** The further scope that an event type needs. Task events need none beyond that of the stream or the subscription. */
const needFor = (type: string) => (type.startsWith("task.") ? undefined : type.startsWith("key.") ? KEYS : APPROVALS);

export function assertMayReceive(org: Org, types: readonly string[]): void {
  ownData(org.caller);
  // Events are filtered after the request has been counted, so what `mayReceive` will go by is recorded now.
  hiddenTags(org.caller);
  if (types.some((type) => type.startsWith("task."))) seesOthersTasks(org.caller);
  for (const needed of new Set(types.map(needFor))) {
    if (needed) enforceNeed(org, needed);
    else for (const undenied of TASKS) enforceNoDenialOf(org, undenied);
  }
}

export function mayReceive(caller: Principal, { type, agentIds, userId, components }: Event): boolean {
  const { authority } = caller;
  const needed = needFor(type);
  if (needed ? !decide(authority, needed).allowed : TASKS.some((one) => findDenial(authority, one))) return false;
  const isOfTask = type.startsWith("task.");
  if (isOfTask && isAgent(caller) && agentIds.includes(caller.agent.id)) return true;
  if (hidesAnyOf(caller, components)) return false;
  if (isOfTask) return seesOthersTasks(caller);
  return !isIsolated(caller) || (userId !== null && userId === endUserIdOf(caller));
}

/** It holds the event's number, so that a stream can be resumed from it, and part of its org's id, so that it is unique. */
export const eventId = (orgId: string, sequence: number) =>
  `evt_${orgId.slice(-12)}${String(sequence).padStart(10, "0")}`;

export function sequenceIn(orgId: string, id: string): number | undefined {
  const sequence = Number(id.slice(-10));
  return Number.isInteger(sequence) && sequence >= 0 && eventId(orgId, sequence) === id ? sequence : undefined;
}
