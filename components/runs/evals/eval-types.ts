import type { Item, Loose } from "@/components/api/client";
import { counted, durationOf, rounded } from "@/components/ui/amounts";

export type Eval = Loose<Item<"GET /eval-runs">, "status" | "error" | "score" | "session_id" | "eval_input">;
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

export function scoreOf({ score, status, eval_type: type }: Eval): string {
  if (status === "running") return "Running";
  if (status === "failed") return "Failed";
  return typeof score === "number" ? SCALES[type].show(score) : "Not given";
}

/** What a score does not show by itself, such as "3 unmarked, 1 failed run". It is empty if there is nothing. */
export function gapsOf({ eval_data: { unmarked_iterations: unmarked, failed_runs: failed } }: Eval): string {
  const gaps = [];
  if (typeof unmarked === "number" && unmarked > 0) gaps.push(`${unmarked} unmarked`);
  if (typeof failed === "number" && failed > 0) gaps.push(counted(failed, "failed run"));
  return gaps.join(", ");
}
