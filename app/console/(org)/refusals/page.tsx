export { RefusalsPage as default } from "@/components/org/audit/refusals-page";

export const metadata = { title: "Refusals" };
