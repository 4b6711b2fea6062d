export { RefusalsPage as default } from "@/components/audit/refusals-page";

export const metadata = { title: "Refusals" };
