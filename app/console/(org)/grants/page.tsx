export { GrantsPage as default } from "@/components/grants/grants-page";

export const metadata = { title: "Temporary access" };
