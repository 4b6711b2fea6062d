export { ReceiptsPage as default } from "@/components/receipts/receipts-page";

export const metadata = { title: "Receipts" };
