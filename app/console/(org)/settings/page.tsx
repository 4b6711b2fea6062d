export { OrganizationPage as default } from "@/components/operations/settings-page";

export const metadata = { title: "Organization" };
