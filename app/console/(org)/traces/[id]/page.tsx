export { TracePage as default } from "@/components/runs/traces/trace-page";

export const metadata = { title: "Trace" };
