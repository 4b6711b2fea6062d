import { z } from "zod";
import { actionable, withActions } from "@/lib/features/shared/agentrail";
import { needs } from "@/lib/http/access";
import { dataOf, Uuid } from "@/lib/http/fields";
import { pageArgs, pageOf, toPage, UuidPageQuery } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { ApiError, notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { Delivery, Subscription } from "@/lib/platform/generated/client";
import { openDeliveries } from "../publish";
import { eventId } from "../types";
import { Attempts, DeliveryView, NewSubscription, SubscriptionView } from "./schemas";
import { disable, getSubscription, MAX_ACTIVE, reachable, subscribe, subscriptionView } from "./subscriptions";

const [read, write] = [needs("webhooks:read"), needs("webhooks:write")];
const params = z.object({ id: z.string().regex(/^whsub_\w{1,64}$/) }).describe("Subscription");
const response = actionable(SubscriptionView);
const WITH_TYPE = { event: { select: { type: true } } };

const answer = (subscription: Subscription) => withActions(subscriptionView(subscription));

function deliveryView(delivery: Delivery & { event: { type: string } }): z.input<typeof DeliveryView> {
  const { orgId, sequence, event, attempts } = delivery;
  return { ...delivery, eventId: eventId(orgId, sequence), eventType: event.type, attempts: Attempts.parse(attempts) };
}

function routesAt<const Base extends `/${string}`>(base: Base) {
  const list = route({
    id: `GET ${base}`,
    summary: `List the active subscriptions, and the latest ${MAX_ACTIVE} that are disabled. An agent sees its own`,
    access: read,
    response: actionable(z.array(SubscriptionView)),
    async handle({ org }) {
      const latest = (disabledReason: null | { not: null }) =>
        org.db.subscription.findMany({
          where: { ...reachable(org), disabledReason },
          orderBy: { id: "desc" },
          take: MAX_ACTIVE,
        });
      return {
        data: [...(await latest(null)), ...(await latest({ not: null }))].map(subscriptionView),
        availableActions: ["create"],
      };
    },
  });

  const create = changeRoute({
    id: `POST ${base}`,
    summary: "Have events posted to a URL, signed, at least once",
    takesLoans: true,
    access: write,
    idempotent: true,
    body: NewSubscription,
    status: 201,
    response,
    check: ({ platform, body }) => platform.outbound.assertCallable("url", body.url),
    handle: async ({ org, platform, body }) => answer(await subscribe(org, platform.secrets, body)),
  });

  const get = route({
    id: `GET ${base}/:id`,
    summary: "Get a subscription",
    access: read,
    params,
    response,
    handle: async ({ org, params }) => answer(await getSubscription(org, params.id)),
  });

  const remove = changeRoute({
    id: `DELETE ${base}/:id`,
    summary: "Disable a subscription for good. Its log stays",
    takesLoans: true,
    access: write,
    params,
    status: 202,
    response,
    async handle({ org, params }) {
      await disable(org, (await getSubscription(org, params.id)).id, `Disabled by ${org.caller.actor.name}.`);
      return answer(await getSubscription(org, params.id));
    },
  });

  return [list, create, get, remove];
}

const deliveries = route({
  id: "GET /event-subscriptions/:id/deliveries",
  summary: "List a subscription's deliveries with their attempts, latest first",
  access: read,
  params,
  query: UuidPageQuery.omit({ q: true }).extend({ status: DeliveryView.shape.status.optional() }),
  response: pageOf(DeliveryView),
  async handle({ org, params, query }) {
    const where = { subscriptionId: (await getSubscription(org, params.id)).id, ...given({ status: query.status }) };
    return toPage(
      await org.db.delivery.findMany({ ...pageArgs(query, "desc", where), include: WITH_TYPE }),
      query.limit,
      deliveryView,
    );
  },
});

const redeliver = changeRoute({
  id: "POST /event-subscriptions/:id/deliveries/:delivery/redeliver",
  summary: "Send a delivery's event again, as a new delivery",
  takesLoans: true,
  access: write,
  params: params.extend({ delivery: Uuid }).describe("Subscription"),
  status: 202,
  response: dataOf(DeliveryView),
  idempotent: true,
  async handle({ org, params }) {
    const { id: subscriptionId, disabledReason } = await getSubscription(org, params.id);
    const earlier = await org.db.delivery.findFirst({
      where: { id: params.delivery, subscriptionId },
      include: WITH_TYPE,
    });
    if (!earlier) throw notFound("Delivery");
    if (disabledReason !== null) throw new ApiError("conflict", `This subscription is disabled. ${disabledReason}`);
    await org.audit("subscription.redelivered", subscriptionId, { event: eventId(org.id, earlier.sequence) });
    const [delivery] = await openDeliveries(org, [{ subscriptionId, sequence: earlier.sequence }]);
    return { data: deliveryView({ ...earlier, ...delivery }) };
  },
});

/** AgentRail's manual has the first path, and its clients the second. */
export const subscriptionRoutes = [
  ...routesAt("/event-subscriptions"),
  deliveries,
  redeliver,
  ...routesAt("/task-webhook-subscriptions"),
];
