"use client";

import { useParams } from "next/navigation";
import { useApi } from "@/components/api/hooks";
import { counted } from "@/components/ui/amounts";
import { Notice } from "@/components/ui/badge";
import { Facts, Page, Pending } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { DeliveryLog } from "./delivery-log";
import { DisableButton, EventTypes, nameOf, SubscriptionStatus } from "./subscription";

const BACK = { href: "/console/subscriptions", label: "Subscriptions" } as const;

export function SubscriptionPage() {
  const params = useParams<{ id: string }>();
  const { data, error } = useApi("GET /event-subscriptions/:id", { params }, { live: true });
  if (!data)
    return (
      <Page title="Subscription" back={BACK}>
        <Pending error={error} />
      </Page>
    );

  const subscription = data.data;
  const { url, disabledReason, filters, retryPolicy } = subscription;
  return (
    <Page
      title={
        <>
          {nameOf(subscription)} <SubscriptionStatus subscription={subscription} />
        </>
      }
      description={<code>{url}</code>}
      back={BACK}
      actions={<DisableButton subscription={subscription} />}
    >
      {disabledReason && <Notice tone="warn">{disabledReason}</Notice>}
      <Facts
        facts={{
          Events: <EventTypes subscription={subscription} />,
          Tasks: filters.taskIds.length > 0 ? `Only ${counted(filters.taskIds.length, "task")}` : "All",
          "Sees as much as": subscription.createdBy,
          Attempts: `Up to ${retryPolicy.maxAttempts} for each event`,
          Created: <Time at={subscription.createdAt} />,
        }}
      />
      <DeliveryLog subscription={subscription} />
    </Page>
  );
}
