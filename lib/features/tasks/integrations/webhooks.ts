import { z } from "zod";
import { actionable } from "@/lib/features/shared/agentrail";
import { changeAs } from "@/lib/guard/org";
import type { ApiRequest } from "@/lib/http/exchange";
import { bodyTooLarge } from "@/lib/http/input";
import { assertWithinBounds } from "@/lib/http/json-bounds";
import { ApiError, invalid, unauthorized } from "@/lib/platform/api-error";
import { DAY } from "@/lib/platform/clock";
import type { Provider, Task } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";
import { isSignedWith, sha256 } from "@/lib/platform/secrets";
import { toStorable } from "@/lib/platform/storable";
import type { TaskContext } from "../change";
import { prepareGitHubEvent } from "../github/deliveries";
import { prepareLinearEvent } from "../linear/webhooks";
import { providerActor, webhookSecretOf } from "./integrations";

/** GitHub's limit is 25 MB, which only a push comes near. */
const MAX_BYTES = 5 * 1024 * 1024;
const REMEMBERED_FOR = 30 * DAY;

export const Receipt = actionable(
  z.object({
    matchedTasks: z.array(z.string()),
    deduplicated: z.boolean(),
    ignored: z.boolean(),
    deliveryId: z.string().nullable(),
    eventType: z.string().nullable(),
  }),
);

const HEADERS = {
  github: { signature: "x-hub-signature-256", delivery: "x-github-delivery", event: "x-github-event" },
  linear: { signature: "linear-signature", delivery: "linear-delivery", event: "linear-event" },
};

/** GitHub sends a form unless its webhook is set to JSON. */
function parse(bytes: Uint8Array): unknown {
  const text = Buffer.from(bytes).toString();
  const json = text.startsWith("payload=") ? (new URLSearchParams(text).get("payload") ?? "") : text;
  assertWithinBounds(json, "body");
  try {
    return JSON.parse(json, (_, value: unknown) => (typeof value === "string" ? toStorable(value) : value));
  } catch {
    throw new ApiError("invalid_json", "The request body is not valid JSON.");
  }
}

function refuseMisshapen(error: unknown): never {
  const [issue] = error instanceof z.ZodError ? error.issues : [];
  throw issue ? invalid(issue.path.join(".") || "body", issue.message) : error;
}

/** Nothing is read from a body before its signature has been checked, and no answer tells whether the org exists. */
export async function receive(
  platform: Platform,
  request: ApiRequest,
  provider: Provider,
  orgId: string,
): Promise<z.input<typeof Receipt>> {
  const names = HEADERS[provider];
  const signature = request
    .header(names.signature)
    ?.replace(/^sha256=/, "")
    .toLowerCase();
  const integration = await orgData(platform, orgId).integration.findUnique({
    where: { orgId_provider: { orgId, provider } },
  });
  const secret = integration && webhookSecretOf(platform.secrets, integration);
  const unsigned = () => unauthorized(`The signature does not match the webhook secret under Integrations.`);
  if (!signature) throw unsigned();
  const bytes = await request.body(MAX_BYTES);
  if (!bytes) throw bodyTooLarge(MAX_BYTES);
  if (!integration || !secret || !isSignedWith(secret, bytes, signature)) throw unsigned();

  const payload = parse(bytes);
  const [deliveryId = null, eventType = null] = [request.header(names.delivery), request.header(names.event)];
  const handle =
    provider === "linear"
      ? prepareLinearEvent(payload, platform.clock())
      : await prepareGitHubEvent(platform, integration, eventType ?? "", payload).catch(refuseMisshapen);
  // The delivery's id is not signed, so a copy of the body under another one is a duplicate too.
  const keys = [signature, deliveryId].flatMap((key) => (key === null ? [] : sha256(`webhook ${provider} ${key}`)));
  const actor = providerActor(provider);

  const matched = await changeAs(platform, orgId, actor, async (org): Promise<Task[] | "again"> => {
    if (await org.db.replay.count({ where: { key: { in: keys } } })) return "again";
    await org.db.integration.updateMany({ where: { provider }, data: { lastWebhookAt: org.now } });
    if (!handle) return [];
    const expiresAt = new Date(org.now.getTime() + REMEMBERED_FOR);
    try {
      const tasks = await handle({ org, actor, url: platform.config.url } satisfies TaskContext);
      // A delivery that changed nothing is not remembered, so it can be sent again, for example after a rule has been
      // added for it.
      if (tasks.length > 0)
        await org.db.replay.createMany({ data: keys.map((key) => ({ orgId, key, requestHash: "", expiresAt })) });
      return tasks;
    } catch (error) {
      return refuseMisshapen(error);
    }
  });
  const deduplicated = matched === "again";
  const matchedTasks = Array.isArray(matched) ? [...new Set(matched.map(({ id }) => id))] : [];
  const ignored = !deduplicated && matchedTasks.length === 0;
  return {
    data: { matchedTasks, deduplicated, ignored, deliveryId, eventType },
    availableActions: matchedTasks.length > 0 ? ["get_task"] : [],
  };
}
