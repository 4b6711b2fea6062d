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
  readonly score: number;
  readonly data: object;
  readonly trials: readonly Trial[];
}

function required(spec: EvalSpec, field: "expected_output" | "criteria"): string {
  const value = spec[field];
  if (!value) throw invalid(field, `is required for ${spec.eval_type}`);
  return value;
}

async function repeat(context: TrialContext, times = context.spec.num_iterations): Promise<Trial[]> {
  const trials = [];
  while (trials.length < times) trials.push(await runTrial(context));
  return trials;
}

/**
 * Throws if every iteration failed, since there is then no result to keep. Otherwise a failed one is listed with its
 * error.
 */
function assertSome(count: number, iterations: readonly { error?: string | undefined }[]): void {
  if (count === 0) throw new ApiError("bad_gateway", `The eval has no result. ${iterations[0]?.error ?? ""}`);
}

const percentOf = (all: readonly unknown[], some: readonly unknown[]) => (100 * some.length) / all.length;

async function grade(context: TrialContext, modelRef: ModelRef, rubric: Rubric, { root, error }: Trial) {
  const asked = { run_id: root.id, input: root.input, ...rubric.against };
  const failed = (output: string, why: string) => ({
    ...asked,
    output,
    score: null,
    passed: false,
    reason: why,
    error: why,
  });
  if (error !== undefined) return failed("", error);
  const output = root.content.slice(0, MAX_OUTPUT_LENGTH);
  try {
    return { ...asked, output, ...(await judge(context, modelRef, rubric, root.content)), error: undefined };
  } catch (thrown) {
    if (thrown instanceof ApiError) return failed(output, thrown.message);
    throw thrown;
  }
}

async function judged(context: TrialContext, rubric: Rubric) {
  const modelRef = await resolveModel(context.org, context.spec.judge_model);
  const trials: Trial[] = [];
  const results: Awaited<ReturnType<typeof grade>>[] = [];
  while (trials.length < context.spec.num_iterations) {
    const trial = await runTrial(context);
    trials.push(trial);
    results.push(await grade(context, modelRef, rubric, trial));
  }
  assertSome(results.filter(({ error }) => error === undefined).length, results);
  const scores = results.flatMap(({ score }) => score ?? []);
  const statistics = scores.length > 0 ? statisticsOf(scores) : undefined;
  const data = {
    results,
    ...(statistics && { ...named(statistics, "score"), mean_score: statistics.avg }),
    pass_rate: percentOf(
      results,
      results.filter(({ passed }) => passed),
    ),
    judge_model: `${modelRef.backend.name}:${modelRef.model}`,
  };
  return { trials, data, mean: statistics?.avg ?? 0 };
}

export const KINDS: Record<EvalSpec["eval_type"], (context: TrialContext) => Promise<Result>> = {
  async accuracy(context) {
    const against = { expected_output: required(context.spec, "expected_output") };
    const { mean, ...result } = await judged(context, { against, isNumeric: true });
    return { ...result, score: mean };
  },

  async agent_as_judge(context) {
    const against = { criteria: required(context.spec, "criteria") };
    const result = await judged(context, { against, isNumeric: context.spec.scoring_strategy === "numeric" });
    return { ...result, score: result.data.pass_rate };
  },

  async performance(context) {
    await repeat(context, context.spec.warmup_runs);
    const trials = await repeat(context);
    const timed = trials.filter(({ error }) => error === undefined);
    assertSome(timed.length, trials);
    const times = statisticsOf(timed.map(({ seconds }) => seconds));
    const result = {
      ...named(times, "run_time"),
      ...named(statisticsOf(timed.map(({ mebibytes }) => mebibytes)), "memory_usage"),
    };
    const runs = trials.map(({ root, seconds, mebibytes, error }) => ({
      run_id: root.id,
      runtime: seconds,
      memory: mebibytes,
      error,
    }));
    return { trials, score: times.median, data: { result, runs } };
  },

  /** The lists at the top are those of the first iteration that failed, or else of the first. */
  async reliability(context) {
    if (!context.spec.expected_tool_calls) throw invalid("expected_tool_calls", "is required for reliability");
    const trials = await repeat(context);
    assertSome(trials.filter(({ root }) => root.status !== "ERROR").length, trials);
    const results = trials.map((trial) => ({
      run_id: trial.root.id,
      ...checkCalls(trial, context.spec),
      error: trial.error,
    }));
    const passed = results.filter(({ eval_status: status }) => status === "PASSED");
    const score = percentOf(results, passed);
    return {
      trials,
      score,
      data: { ...(results.find((one) => !passed.includes(one)) ?? results[0]), results, pass_rate: score },
    };
  },
};
