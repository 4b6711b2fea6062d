import type { z } from "zod";
import { enforceStoredCaller } from "@/lib/guard/background-work";
import { successorOf } from "@/lib/guard/credentials/load-stored-caller";
import { parseStoredCaller } from "@/lib/guard/credentials/stored-caller";
import { changeAs, SERVER_ACTOR } from "@/lib/guard/org";
import { Refusal } from "@/lib/guard/refusal";
import type { Services } from "@/lib/http/route";
import { SECOND } from "@/lib/platform/clock";
import type { Event, Subscription } from "@/lib/platform/generated/client";
import { prefixedId } from "@/lib/platform/ids";
import type { JobKind } from "@/lib/platform/jobs";
import { orgData } from "@/lib/platform/org-access";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import { hmacOf } from "@/lib/platform/secrets";
import { VERSION } from "@/lib/platform/version";
import { need } from "@/lib/scopes/need";
import { DELIVER_JOB } from "../publish";
import { eventId, mayReceive } from "../types";
import { Attempts, RETRY_POLICY } from "./schemas";
import { disable, secretContext } from "./subscriptions";

const SUBSCRIBE = need("webhooks:write");
const GONE = 410;

type Attempt = z.output<typeof Attempts>[number];

async function post(
  { outbound, secrets, clock }: Platform,
  subscription: Subscription,
  event: Event,
  number: number,
): Promise<Attempt> {
  const attempt = { id: prefixedId("dlv"), at: new Date(clock()).toISOString() };
  const headers = {
    "content-type": "application/json",
    "user-agent": `Ambit/${VERSION}`,
    "x-agentrail-webhook-id": subscription.id,
    "x-agentrail-subscription-id": subscription.id,
    "x-agentrail-event-id": eventId(event.orgId, event.sequence),
    "x-agentrail-event-type": event.type,
    "x-agentrail-delivery-id": attempt.id,
    "x-agentrail-delivery-attempt": String(number),
    "x-agentrail-signature": `sha256=${hmacOf(secrets.open(subscription.sealedSecret, secretContext(subscription.id)), event.body)}`,
  };
  const started = performance.now();
  const ended = (statusCode: number | null, error: string | null) => ({
    ...attempt,
    statusCode,
    error,
    durationMs: Math.round(performance.now() - started),
  });
  try {
    const { ok, status, body } = await outbound.fetch(subscription.url, { method: "POST", headers, body: event.body });
    await body?.cancel();
    return ended(status, ok ? null : `It answered HTTP ${status}`);
  } catch (error) {
    if (error instanceof OutboundError) return ended(null, error.message);
    throw error;
  }
}

/** It is recorded as delivered only after the answer, so a crash in between sends it again. */
export const deliverEvent: JobKind<Services> = {
  name: DELIVER_JOB,
  concurrency: 32,
  async run(services, { orgId, subject: id }) {
    const { platform } = services;
    const { clock } = platform;
    const db = orgData(platform, orgId);
    const delivery = await db.delivery.findUnique({
      where: { id, orgId, status: "pending" },
      include: { subscription: true, event: true },
    });
    if (!delivery) return undefined;
    const { subscription, event } = delivery;
    const end = (reason: string) =>
      changeAs(platform, orgId, SERVER_ACTOR, (org) => disable(org, subscription.id, reason)).then(() => undefined);
    const storedCaller = await successorOf(db, parseStoredCaller(subscription.storedCaller));
    try {
      if (!mayReceive(await enforceStoredCaller(services, storedCaller, SUBSCRIBE, "Delivering an event"), event))
        return await db.delivery.deleteMany({ where: { id } }).then(() => undefined);
    } catch (error) {
      if (error instanceof Refusal) return end(error.message);
      throw error;
    }

    const earlier = Attempts.parse(delivery.attempts);
    const attempt = await post(platform, subscription, event, earlier.length + 1);
    const { maxAttempts, initialBackoffSeconds, maxBackoffSeconds } = RETRY_POLICY;
    const isRetried = attempt.error !== null && attempt.statusCode !== GONE && earlier.length + 1 < maxAttempts;
    const pause = isRetried
      ? Math.min(initialBackoffSeconds * 2 ** earlier.length, maxBackoffSeconds) * SECOND
      : undefined;
    const status = attempt.error === null ? "delivered" : isRetried ? "pending" : "failed";
    const nextAttemptAt = pause === undefined ? null : new Date(clock() + pause);
    await db.delivery.updateMany({
      where: { id, status: "pending" },
      data: { attempts: [...earlier, attempt], status, nextAttemptAt },
    });
    return attempt.statusCode === GONE ? end("Its endpoint answered 410 Gone.") : pause;
  },
};
