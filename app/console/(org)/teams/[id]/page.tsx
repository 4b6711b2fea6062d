export { TeamPage as default } from "@/components/agents/teams/team-page";

export const metadata = { title: "Team" };
