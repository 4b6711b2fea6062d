export { EvalsPage as default } from "@/components/runs/evals/evals-page";

export const metadata = { title: "Evals" };
