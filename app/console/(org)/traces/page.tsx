export { TracesPage as default } from "@/components/runs/traces/traces-page";

export const metadata = { title: "Traces" };
