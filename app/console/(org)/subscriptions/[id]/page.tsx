export { SubscriptionPage as default } from "@/components/events/subscriptions/subscription-page";

export const metadata = { title: "Subscription" };
