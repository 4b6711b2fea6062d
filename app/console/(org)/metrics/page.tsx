export { MetricsPage as default } from "@/components/metrics/metrics-page";

export const metadata = { title: "Metrics" };
