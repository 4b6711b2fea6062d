import type { JSONSchema7 } from "@ai-sdk/provider";
import type { ReasoningEffort } from "../request";

/** The names of OpenAI's own models, as opposed to deployments and open models, which can be anything. */
export const isOpenAiReasoner = (model: string) => /^(o\d|gpt-([5-9]|\d\d(?!-turbo))(?!-chat))/.test(model);
export const isOpenAiNonReasoner = (model: string) => /^(ft:)?(gpt-[34]|chatgpt-|gpt-5-chat)/.test(model);

/** The nearest level that the model has. */
export function openAiEffort(model: string, effort: ReasoningEffort | undefined): ReasoningEffort | undefined {
  if (isOpenAiNonReasoner(model)) return undefined;
  if (!isOpenAiReasoner(model) || (effort !== "none" && effort !== "minimal")) return effort;
  if (/^gpt-5(-|$)/.test(model)) return "minimal";
  return effort === "none" && /^gpt-(5\.|6-sol$|6-luna$|6\.1-terra$)/.test(model) ? "none" : "low";
}

/** Of the models that reason, only GPT-5.1 to 5.x take one, and only with their reasoning off. */
export const takesTemperature = (model: string, effort: ReasoningEffort | undefined) =>
  !isOpenAiReasoner(model) || (effort === "none" && model.startsWith("gpt-5."));

/** OpenAI takes only an object as the format of an answer. */
export const openAiFormat = (schema: JSONSchema7 | undefined) =>
  schema?.type === "object" ? { type: "json" as const, schema } : undefined;
