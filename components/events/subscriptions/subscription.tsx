import { call, type Item } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import type { ButtonProps } from "@/components/ui/button";
import { ConfirmButton } from "@/components/ui/dialog";

export type Subscription = Item<"GET /event-subscriptions">;

interface Props {
  subscription: Subscription;
}

export const nameOf = ({ description, url }: Subscription) => (description?.trim() ? description : new URL(url).host);

export function SubscriptionStatus({ subscription }: Props) {
  return subscription.status === "active" ? <Badge tone="good">Active</Badge> : <Badge>Disabled</Badge>;
}

export function EventTypes({ subscription }: Props) {
  return (
    <div className="flex flex-wrap gap-x-3">
      {subscription.eventTypes.map((type) => (
        <code key={type}>{type}</code>
      ))}
    </div>
  );
}

/** The API's DELETE keeps the subscription and its log, so the button says what happens. */
export function DisableButton({ subscription, variant = "danger" }: Props & Pick<ButtonProps, "variant">) {
  const { lacks } = useSession();
  if (subscription.status !== "active") return null;
  return (
    <ConfirmButton
      variant={variant}
      blocked={lacks("webhooks:write")}
      title={`Disable ${nameOf(subscription)}?`}
      consequence="Nothing more is sent to it, and it cannot be enabled again. Its log stays."
      action="Disable for good"
      onConfirm={() => call("DELETE /event-subscriptions/:id", { params: { id: subscription.id } })}
    >
      Disable
    </ConfirmButton>
  );
}
