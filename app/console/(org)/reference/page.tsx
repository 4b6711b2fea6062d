export { ReferencePage as default } from "@/components/operations/reference/reference-page";

export const metadata = { title: "API reference" };
