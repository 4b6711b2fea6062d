export { DelegationsPage as default } from "@/components/delegations/delegations-page";

export const metadata = { title: "Delegations" };
