export { WorkflowsPage as default } from "@/components/agents/workflows/workflows-page";

export const metadata = { title: "Workflows" };
