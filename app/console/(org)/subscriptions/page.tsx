export { SubscriptionsPage as default } from "@/components/subscriptions/subscriptions-page";

export const metadata = { title: "Subscriptions" };
