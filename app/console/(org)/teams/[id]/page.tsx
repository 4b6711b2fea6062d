export { TeamPage as default } from "@/components/teams/team-page";

export const metadata = { title: "Team" };
