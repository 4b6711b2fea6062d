import type { Item, Loose } from "@/components/api/client";
import { durationOf, rounded } from "@/components/ui/amounts";

export type Eval = Loose<Item<"GET /eval-runs">, "score" | "session_id" | "eval_input">;
export type EvalType = Eval["eval_type"];

export const EVAL_TITLES: Record<EvalType, string> = {
  accuracy: "Accuracy",
  agent_as_judge: "Judge",
  performance: "Performance",
  reliability: "Reliability",
};

interface Scale {
  readonly title: string;
  readonly show: (score: number) => string;
  readonly top: number | "auto";
}

const PASS_RATE: Scale = { title: "Pass rate", show: (score) => `${rounded(score, 0)}%`, top: 100 };

/** What `score` means for each type. */
export const SCALES: Record<EvalType, Scale> = {
  accuracy: { title: "Mean score", show: (score) => `${rounded(score)}/10`, top: 10 },
  agent_as_judge: PASS_RATE,
  performance: { title: "Median time", show: (seconds) => durationOf(seconds * 1000), top: "auto" },
  reliability: PASS_RATE,
};

export const readEvalType = (text: string) => (Object.keys(EVAL_TITLES) as EvalType[]).find((type) => type === text);

export const titleOf = ({ name, eval_type: type, evaluated_component_name: target }: Eval) =>
  name ?? `${EVAL_TITLES[type]} of ${target}`;

export const scoreOf = ({ score, eval_type: type }: Eval) =>
  typeof score === "number" ? SCALES[type].show(score) : "Not given";
