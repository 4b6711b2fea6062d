export { TeamsPage as default } from "@/components/teams/teams-page";

export const metadata = { title: "Teams" };
