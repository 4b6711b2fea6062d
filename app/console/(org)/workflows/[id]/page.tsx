export { WorkflowPage as default } from "@/components/agents/workflows/workflow-page";

export const metadata = { title: "Workflow" };
