import { resolveModel, type ModelRef } from "@/lib/features/models/backends/complete-once";
import { ApiError, invalid } from "@/lib/platform/api-error";
import { judge, type Rubric } from "./judge";
import { checkCalls } from "./reliability";
import type { EvalSpec } from "./schemas";
import { named, statisticsOf } from "./statistics";
import { runTrial, type TrialContext, type Trial } from "./trials";

/** Of each output that a result keeps. Its run has it whole. */
const MAX_OUTPUT_LENGTH = 10_000;

export interface Result {
  /** Null if no iteration gave anything to score. */
  readonly score: number | null;
  readonly data: object;
  /** Of the first iteration that had one. */
  readonly error: string | undefined;
}

function required(spec: EvalSpec, field: "expected_output" | "criteria"): string {
  const value = spec[field];
  if (!value) throw invalid(field, `is required for ${spec.eval_type}`);
  return value;
}

/** Runs the iterations. Their results are stored as they come, so an eval that is cut off keeps those that it had. */
async function iterate<Iteration extends { error: string | undefined }>(
  context: TrialContext,
  assess: (trial: Trial) => Iteration | Promise<Iteration>,
  summarize: (iterations: Iteration[]) => Omit<Result, "error">,
): Promise<Result> {
  const iterations: Iteration[] = [];
  while (iterations.length < context.spec.num_iterations)
    iterations.push(await assess(await runTrial(context, summarize(iterations).data)));
  return { ...summarize(iterations), error: iterations.find(({ error }) => error !== undefined)?.error };
}

const percent = (some: number, all: number) => (all === 0 ? null : (100 * some) / all);

/** A run that gave no answer did not pass. An answer that the judge did not mark neither passed nor failed. */
async function grade(context: TrialContext, modelRef: ModelRef, rubric: Rubric, { root, error }: Trial) {
  const asked = { run_id: root.id, input: root.input, ...rubric.against };
  if (error !== undefined) return { ...asked, output: "", score: null, passed: false, reason: error, error };
  const output = root.content.slice(0, MAX_OUTPUT_LENGTH);
  try {
    return { ...asked, output, ...(await judge(context, modelRef, rubric, root.content)), error: undefined };
  } catch (thrown) {
    if (!(thrown instanceof ApiError)) throw thrown;
    return { ...asked, output, score: null, passed: null, reason: thrown.message, error: thrown.message };
  }
}

async function judged(context: TrialContext, rubric: Rubric, scoredBy: "mean" | "pass rate"): Promise<Result> {
  const modelRef = await resolveModel(context.org, context.spec.judge_model);
  return iterate(
    context,
    (trial) => grade(context, modelRef, rubric, trial),
    (results) => {
      const marked = results.filter(({ error }) => error === undefined).length;
      const unmarked = results.filter(({ passed }) => passed === null).length;
      const scores = results.flatMap(({ score }) => score ?? []);
      const statistics = scores.length > 0 ? statisticsOf(scores) : undefined;
      const passRate = percent(results.filter(({ passed }) => passed).length, results.length - unmarked);
      const data = {
        results,
        ...(statistics && { ...named(statistics, "score"), mean_score: statistics.avg }),
        pass_rate: passRate,
        marked_iterations: marked,
        unmarked_iterations: unmarked,
        failed_runs: results.length - marked - unmarked,
        judge_model: `${modelRef.backend.name}:${modelRef.model}`,
      };
      if (marked === 0) return { data, score: null };
      return { data, score: scoredBy === "mean" ? (statistics?.avg ?? null) : passRate };
    },
  );
}

export const KINDS: Record<EvalSpec["eval_type"], (context: TrialContext) => Promise<Result>> = {
  accuracy(context) {
    const against = { expected_output: required(context.spec, "expected_output") };
    return judged(context, { against, isNumeric: true }, "mean");
  },

  agent_as_judge(context) {
    const against = { criteria: required(context.spec, "criteria") };
    return judged(context, { against, isNumeric: context.spec.scoring_strategy === "numeric" }, "pass rate");
  },

  async performance(context) {
    for (let n = 0; n < context.spec.warmup_runs; n++) await runTrial(context, { runs: [] });
    return iterate(
      context,
      ({ root, seconds, mebibytes, error }) => ({ run_id: root.id, runtime: seconds, memory: mebibytes, error }),
      (runs) => {
        const timed = runs.filter(({ error }) => error === undefined);
        const listed = { runs, failed_runs: runs.length - timed.length };
        if (timed.length === 0) return { score: null, data: listed };
        const times = statisticsOf(timed.map(({ runtime }) => runtime));
        const sizes = statisticsOf(timed.map(({ memory }) => memory));
        const result = { ...named(times, "run_time"), ...named(sizes, "memory_usage") };
        return { score: times.median, data: { result, ...listed } };
      },
    );
  },

  /** The lists at the top are those of the first iteration that failed, or else of the first. */
  reliability(context) {
    if (!context.spec.expected_tool_calls) throw invalid("expected_tool_calls", "is required for reliability");
    let failedRuns = 0;
    return iterate(
      context,
      (trial) => {
        if (trial.root.status === "ERROR") failedRuns++;
        return { run_id: trial.root.id, ...checkCalls(trial, context.spec), error: trial.error };
      },
      (results) => {
        const failed = results.filter(({ eval_status: status }) => status !== "PASSED");
        const passRate = percent(results.length - failed.length, results.length);
        return {
          score: failedRuns === results.length ? null : passRate,
          data: { ...(failed[0] ?? results[0]), results, pass_rate: passRate, failed_runs: failedRuns },
        };
      },
    );
  },
};
