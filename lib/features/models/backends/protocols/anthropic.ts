import type { JSONObject } from "@ai-sdk/provider";
import { onFirstUse } from "@/lib/platform/on-first-use";
import { withNumbersHidden } from "../digits";
import { isStrict } from "../sending/tool-schemas";
import { IMAGE_TYPES, type AdaptedRequest, type Protocol } from "./protocol";

const load = onFirstUse(() => import("@ai-sdk/anthropic"));

export const CLAUDE_NAMES = { argument: /^[\w.-]{1,64}$/, callId: /^[\w-]+$/ };
const BUDGETS = { minimal: 1024, low: 2048, medium: 8192, high: 16384 };

/** 4.5 for `claude-haiku-4-5-20251001`. A Claude with no number is taken to be new, and another maker's model has none. */
function versionOf(model: string): number | undefined {
  if (!model.includes("claude-")) return undefined;
  const [, major, minor = "0"] = /claude-(?:[a-z]+-)?(\d+)(?:[-.](\d)(?!\d))?/.exec(model) ?? [];
  return major === undefined ? Infinity : Number(`${major}.${minor}`);
}

/** From 4.6 on, Claude takes a level of effort. Before that, and on other makers' servers, it is a number of tokens. */
const takesEffort = (model: string) => (versionOf(model) ?? 0) >= 4.6;
const takesFormat = (model: string) => (versionOf(model) ?? 0) >= 4.5;
const cannotThink = (model: string) => (versionOf(model) ?? Infinity) < 3.7;

function thinkingOf({ model, prompt, reasoningEffort: effort, maxOutputTokens }: AdaptedRequest) {
  if (effort === undefined || cannotThink(model)) return undefined;
  if (takesEffort(model)) {
    const level = effort === "none" || effort === "minimal" ? "low" : effort;
    return { options: { thinking: { type: effort === "none" ? "disabled" : "adaptive" }, effort: level }, budget: 0 };
  }
  if (effort === "none") return { options: { thinking: { type: "disabled" } }, budget: 0 };
  // Half of the limit is kept for the answer.
  const budget = Math.min(BUDGETS[effort], Math.floor((maxOutputTokens ?? Infinity) / 2));
  // These models cannot begin to think in the middle of their tool calls.
  const firstStep = prompt.find((one) => one.role === "assistant" && one.content.at(-1)?.type === "tool-call");
  const beganWithout = firstStep?.role === "assistant" && firstStep.content[0]?.type !== "reasoning";
  if (budget < BUDGETS.minimal || beganWithout) return undefined;
  return { options: { thinking: { type: "enabled", budgetTokens: budget } }, budget };
}

export const anthropic: Protocol = {
  name: "anthropic",
  fallbacks: [],
  demands: (model) => ({
    images: { where: "result", types: IMAGE_TYPES },
    names: CLAUDE_NAMES,
    bindsReasoning: takesEffort(model),
  }),

  async prepare(connection, request) {
    const { createAnthropic } = await load();
    const { model, prompt, tools, temperature, maxOutputTokens, responseFormat: schema } = request;
    const reply = (response: Response) => withNumbersHidden(response, connection.placeholders);
    const thinking = thinkingOf(request);
    const options: JSONObject = {
      ...thinking?.options,
      // This would mark each tool when streaming, and thinking is bound to the tools as they were sent.
      toolStreaming: false,
      // The SDK's other mode forces a tool call, which rules out both thinking and parallel calls.
      structuredOutputMode: "outputFormat",
    };
    // Claude closes every object, so an open one could only be answered with `{}`.
    const isEnforced = schema?.type === "object" && takesFormat(model) && isStrict(schema);
    return {
      model: createAnthropic(connection.settingsWithKey({ reply })).languageModel(model),
      sendsEffort: thinking !== undefined,
      options: {
        prompt,
        tools,
        temperature,
        // The SDK adds the budget to the limit.
        maxOutputTokens: maxOutputTokens && maxOutputTokens - (thinking?.budget ?? 0),
        responseFormat: isEnforced ? { type: "json", schema } : undefined,
        providerOptions: { anthropic: options },
      },
    };
  },
};
