import type { LanguageModelV3Usage } from "@ai-sdk/provider";

/** `input` includes what was read from or written to a cache, and `output` includes reasoning. */
export interface Tokens {
  input: number;
  output: number;
  reasoning: number;
  cacheRead: number;
  cacheWrite: number;
}

export function noTokens(): Tokens {
  return { input: 0, output: 0, reasoning: 0, cacheRead: 0, cacheWrite: 0 };
}

/** A backend may report anything, or nothing. */
export const wholeCount = (count: number | undefined) => Math.min(Math.max(0, Math.round(count ?? 0)), 1e9);

export function tokensOf({ inputTokens, outputTokens }: LanguageModelV3Usage): Tokens {
  return {
    input: wholeCount(inputTokens.total),
    output: wholeCount(outputTokens.total),
    reasoning: wholeCount(outputTokens.reasoning),
    cacheRead: wholeCount(inputTokens.cacheRead),
    cacheWrite: wholeCount(inputTokens.cacheWrite),
  };
}
