export { DelegationsPage as default } from "@/components/agents/delegations/delegations-page";

export const metadata = { title: "Delegations" };
