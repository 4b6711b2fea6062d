export { GrantsPage as default } from "@/components/approvals/temporary-access/grants-page";

export const metadata = { title: "Temporary access" };
