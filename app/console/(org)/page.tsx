export { OverviewPage as default } from "@/components/operations/overview/overview-page";

export const metadata = { title: "Overview" };
