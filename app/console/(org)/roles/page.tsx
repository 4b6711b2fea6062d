export { RolesPage as default } from "@/components/roles/roles-page";

export const metadata = { title: "Roles" };
