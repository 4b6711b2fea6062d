export { RolesPage as default } from "@/components/org/roles/roles-page";

export const metadata = { title: "Roles" };
