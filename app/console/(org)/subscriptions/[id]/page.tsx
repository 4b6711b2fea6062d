export { SubscriptionPage as default } from "@/components/subscriptions/subscription-page";

export const metadata = { title: "Subscription" };
