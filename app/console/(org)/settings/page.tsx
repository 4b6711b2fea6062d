export { OrganizationPage as default } from "@/components/settings/organization-page";

export const metadata = { title: "Organization" };
