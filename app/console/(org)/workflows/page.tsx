export { WorkflowsPage as default } from "@/components/workflows/workflows-page";

export const metadata = { title: "Workflows" };
