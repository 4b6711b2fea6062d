export { MappingsPage as default } from "@/components/mappings/mappings-page";

export const metadata = { title: "Scope mappings" };
