export { InvoicePage as default } from "@/components/models/billing/invoice-page";

export const metadata = { title: "Invoice" };
