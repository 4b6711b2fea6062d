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

/**
 * A server's total can exceed its parts, as Gemini's does by its reasoning when it imitates OpenAI. What is left over is
 * counted as reasoning, or as input if the server reported none.
 */
export function tokensOf({ inputTokens, outputTokens, raw }: LanguageModelV3Usage): Tokens {
  const tokens = {
    input: wholeCount(inputTokens.total),
    output: wholeCount(outputTokens.total),
    reasoning: wholeCount(outputTokens.reasoning),
    cacheRead: wholeCount(inputTokens.cacheRead),
    cacheWrite: wholeCount(inputTokens.cacheWrite),
  };
  const total = raw?.total_tokens ?? raw?.totalTokenCount;
  const rest = typeof total === "number" ? wholeCount(total - tokens.input - tokens.output) : 0;
  if (tokens.input === 0) return { ...tokens, input: rest };
  return { ...tokens, output: wholeCount(tokens.output + rest), reasoning: Math.max(tokens.reasoning, rest) };
}

/** Every request has some tokens, so none means that the backend did not say. The ledger is read by the same rule. */
export const isUnmetered = ({ input, output }: Tokens) => input + output === 0;
