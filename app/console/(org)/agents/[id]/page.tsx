export { AgentPage as default } from "@/components/agents/agent-page";

export const metadata = { title: "Agent" };
