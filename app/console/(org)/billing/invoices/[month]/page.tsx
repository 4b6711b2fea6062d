export { InvoicePage as default } from "@/components/billing/invoice-page";

export const metadata = { title: "Invoice" };
