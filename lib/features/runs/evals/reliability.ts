import { isDeepStrictEqual } from "node:util";
import { parseExact } from "@/lib/platform/exact-json";
import { callsOf, turnsIn } from "../engine/state";
import type { EvalSpec } from "./schemas";
import type { Trial } from "./trials";

/**
 * An expected call passes if it ran without an error, or waits for an approval, which is as far as an eval can take it.
 * A leader's delegations count only when they are expected.
 */
export function checkCalls({ root }: Trial, spec: EvalSpec) {
  const expected = spec.expected_tool_calls ?? [];
  const calls = turnsIn(root).flatMap((turn) =>
    callsOf(turn).filter(({ name }) => turn.type === "agent" || expected.includes(name)),
  );
  const sound = calls.filter(({ isError }) => !isError);
  const additional = calls.map(({ name }) => name).filter((name) => !expected.includes(name));
  const checks = Object.entries(spec.expected_tool_call_arguments ?? {}).map(([tool, wanted]) => {
    const made = sound
      .filter(({ name }) => name === tool)
      .map((call) => parseExact(call.arguments) as Record<string, unknown>);
    const isMade = (some: object) =>
      made.some((args) => Object.entries(some).every(([key, value]) => isDeepStrictEqual(args[key], value)));
    return { tool, passed: [wanted].flat().every(isMade) };
  });
  const result = {
    passed_tool_calls: sound.map(({ name }) => name).filter((name) => expected.includes(name)),
    failed_tool_calls: spec.allow_additional_tool_calls ? [] : additional,
    additional_tool_calls: spec.allow_additional_tool_calls ? additional : [],
    missing_tool_calls: expected.filter((tool) => !sound.some(({ name }) => name === tool)),
    passed_argument_checks: checks.filter(({ passed }) => passed).map(({ tool }) => tool),
    failed_argument_checks: checks.filter(({ passed }) => !passed).map(({ tool }) => tool),
  };
  const faults = [...result.failed_tool_calls, ...result.missing_tool_calls, ...result.failed_argument_checks];
  return { ...result, eval_status: faults.length === 0 && root.status !== "ERROR" ? "PASSED" : "FAILED" };
}
