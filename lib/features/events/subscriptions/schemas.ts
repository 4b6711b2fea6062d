import { z } from "zod";
import { Actions, TaskId } from "@/lib/features/shared/agentrail";
import { HttpUrl, Text, Time } from "@/lib/http/fields";
import { EventType } from "../types";

export const RETRY_POLICY = { maxAttempts: 8, initialBackoffSeconds: 10, maxBackoffSeconds: 3600 };

const sortedSet = <T extends string>(items: T[]) => [...new Set(items)].sort();

export const NewSubscription = z.strictObject({
  url: HttpUrl,
  eventTypes: z
    .array(EventType)
    .min(1)
    .max(20)
    .transform((types) => [...new Set(types)]),
  secret: Text(128)
    .min(16, "must have at least 16 characters")
    .describe("Signs each delivery. Stored encrypted, and never returned"),
  description: Text(200).nullish(),
  filters: z.strictObject({ taskIds: z.array(TaskId).max(50).transform(sortedSet).nullish() }).nullish(),
});

export const SubscriptionView = z.object({
  id: z.string(),
  url: z.string(),
  description: z.string().nullable(),
  eventTypes: z.array(z.string()),
  filters: z.object({ taskIds: z.array(z.string()) }),
  status: z.enum(["active", "disabled"]),
  disabledReason: z.string().nullable(),
  createdBy: z.string().describe("It carries only what they may read"),
  signingAlgorithm: z.literal("hmac_sha256"),
  retryPolicy: z.object({ maxAttempts: z.int(), initialBackoffSeconds: z.int(), maxBackoffSeconds: z.int() }),
  createdAt: Time,
  availableActions: Actions,
});

export const Attempts = z.array(
  z.object({
    id: z.string(),
    at: z.string(),
    statusCode: z.int().nullable(),
    error: z.string().nullable(),
    durationMs: z.int(),
  }),
);

export const DeliveryView = z.object({
  id: z.string(),
  eventId: z.string(),
  eventType: z.string(),
  status: z.enum(["pending", "delivered", "failed"]),
  attempts: Attempts,
  nextAttemptAt: Time.nullable(),
  createdAt: Time,
});
