export { SubscriptionsPage as default } from "@/components/events/subscriptions/subscriptions-page";

export const metadata = { title: "Subscriptions" };
