export { MetricsPage as default } from "@/components/models/usage/metrics-page";

export const metadata = { title: "Metrics" };
