export { TeamsPage as default } from "@/components/agents/teams/teams-page";

export const metadata = { title: "Teams" };
