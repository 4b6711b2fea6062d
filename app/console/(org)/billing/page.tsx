export { BillingPage as default } from "@/components/models/billing/billing-page";

export const metadata = { title: "Billing" };
