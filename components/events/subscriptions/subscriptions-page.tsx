"use client";

import { Webhook } from "lucide-react";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { ListPage } from "@/components/ui/list-page";
import { Empty } from "@/components/ui/page";
import { useMatching } from "@/components/ui/search";
import { StackedLink, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { DisableButton, EventTypes, nameOf, SubscriptionStatus } from "./subscription";
import { SubscriptionDialog } from "./subscription-dialog";

export function SubscriptionsPage() {
  const blocked = useSession().lacks("webhooks:write");
  const { data, error } = useApi("GET /event-subscriptions");
  const subscriptions = useMatching({ data: data?.data, error }, (one) => [
    one.url,
    one.description,
    ...one.eventTypes,
  ]);
  return (
    <ListPage
      title="Subscriptions"
      description="Have events about tasks, approvals and keys posted to your own server, signed."
      search="Search subscriptions"
      add={{ label: "New subscription", name: "subscription", Dialog: SubscriptionDialog, blocked }}
    >
      <Table
        {...subscriptions}
        label="Subscriptions"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Webhook} title="No subscriptions yet">
            Give a URL and choose its events. A delivery that fails is tried again, and each attempt is logged.
          </Empty>
        }
        columns={{
          Subscription: (one) => (
            <StackedLink href={`/console/subscriptions/${one.id}`} under={one.url}>
              {nameOf(one)}
            </StackedLink>
          ),
          Events: (one) => <EventTypes subscription={one} />,
          Status: (one) => <SubscriptionStatus subscription={one} />,
          Created: ({ createdAt }) => <Time at={createdAt} />,
        }}
        actions={(one) => <DisableButton subscription={one} variant="quiet" />}
      />
    </ListPage>
  );
}
