export { ReferencePage as default } from "@/components/reference/reference-page";

export const metadata = { title: "API reference" };
