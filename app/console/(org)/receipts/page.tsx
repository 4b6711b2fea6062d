export { ReceiptsPage as default } from "@/components/agents/receipts/receipts-page";

export const metadata = { title: "Receipts" };
