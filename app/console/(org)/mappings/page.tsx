export { MappingsPage as default } from "@/components/org/mappings/mappings-page";

export const metadata = { title: "Scope mappings" };
