export { BillingPage as default } from "@/components/billing/billing-page";

export const metadata = { title: "Billing" };
