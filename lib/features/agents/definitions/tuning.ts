import { z } from "zod";
import type { Agent } from "@/lib/platform/generated/client";

const EFFORTS = ["none", "minimal", "low", "medium", "high"] as const;
const Effort = z.enum(EFFORTS, `must be one of ${EFFORTS.join(", ")}`);

/** How a model answers. Where one is not set, nothing is sent, and the backend's own default holds. */
export const TuningFields = z.object({
  temperature: z.number().min(0).max(2).nullish().describe("Lower is more predictable"),
  max_tokens: z.int().min(1).max(1_000_000).nullish().describe("The most that one answer may have, reasoning included"),
  reasoning_effort: Effort.nullish().describe("How long a reasoning model thinks"),
});
export type Tuning = Readonly<z.output<typeof TuningFields>>;

export const TuningView = z.object({
  temperature: z.number().nullable(),
  max_tokens: z.int().nullable(),
  reasoning_effort: Effort.nullable(),
});

export function tuningView({ temperature = null, max_tokens = null, reasoning_effort = null }: Tuning) {
  return { temperature, max_tokens, reasoning_effort };
}

/** Only those that are set. A config from before there were any then equals its own normal form, and makes no new version. */
export function tuningIn(source: Tuning): Tuning {
  return Object.fromEntries(Object.entries(tuningView(source)).filter(([, value]) => value !== null));
}

export function tuningOfAgent({ temperature, maxTokens, reasoningEffort }: Agent) {
  return tuningView({ temperature, max_tokens: maxTokens, reasoning_effort: Effort.safeParse(reasoningEffort).data });
}

export function tuningColumns({ temperature, max_tokens: maxTokens, reasoning_effort: reasoningEffort }: Tuning) {
  return { temperature, maxTokens, reasoningEffort };
}

/** The same object, less the settings whose values are not valid. */
export function withoutBadTuning(config: unknown): object {
  const fields: Partial<Record<string, z.ZodType>> = { ...TuningFields.shape };
  const isSound = ([key, value]: [string, unknown]) =>
    !Object.hasOwn(fields, key) || fields[key]?.safeParse(value).success;
  return typeof config === "object" && config !== null
    ? Object.fromEntries(Object.entries(config).filter(isSound))
    : {};
}
