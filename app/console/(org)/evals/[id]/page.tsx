export { EvalPage as default } from "@/components/evals/eval-page";

export const metadata = { title: "Eval" };
