export { EvalPage as default } from "@/components/runs/evals/eval-page";

export const metadata = { title: "Eval" };
