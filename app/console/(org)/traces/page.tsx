export { TracesPage as default } from "@/components/traces/traces-page";

export const metadata = { title: "Traces" };
