export { TracePage as default } from "@/components/traces/trace-page";

export const metadata = { title: "Trace" };
