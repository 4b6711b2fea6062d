import type { LanguageModelV3FinishReason } from "@ai-sdk/provider";
import { parseExact } from "@/lib/platform/exact-json";
import { checkAnswer, type OutputSchema } from "../options/output-schema";
import { RunFailure } from "./halt";
import type { CutOff, Step } from "./state";
import type { TurnEmitter } from "./turn-emitter";

const EXPLANATIONS: Record<CutOff, string> = {
  length: "The model's answer was cut off at its token limit. Raise max_tokens, or ask for less.",
  content_filter: "The model's answer was stopped by its provider's content filter.",
  refusal: "The model refused to answer.",
  error: "The model's answer ended in an error at its provider.",
};

export function cutOffBy({ unified, raw }: LanguageModelV3FinishReason): CutOff | undefined {
  // OpenAI puts a refusal in a field of its own, and gives the reason of an ordinary end, or none.
  if (unified === "content-filter") return [undefined, "stop", "refusal"].includes(raw) ? "refusal" : "content_filter";
  // Gemini's and Claude's words for an answer that stopped short. Other servers have odd words for an ordinary end.
  if (raw === "OTHER" || raw === "pause_turn") return "error";
  return unified === "length" || unified === "error" ? unified : undefined;
}

/** Members and steps answer in their own way. Only the run's own answer has the schema. */
export function outputSchemaOf({ execution, isRoot }: TurnEmitter): OutputSchema | undefined {
  return isRoot ? execution.state.options?.outputSchema : undefined;
}

/** Makes a step that has no calls the turn's answer, or fails the turn. Whatever uses an answer takes only a completed one. */
export async function acceptAnswer(emitter: TurnEmitter, { text, cutOff }: Step): Promise<void> {
  if (cutOff) throw new RunFailure(EXPLANATIONS[cutOff]);
  const outputSchema = outputSchemaOf(emitter);
  if (outputSchema) {
    const { contentType } = outputSchema;
    const { platform, run } = emitter.execution;
    const checked = await checkAnswer(platform, run.orgId, outputSchema, text);
    if ("fault" in checked) throw new RunFailure(`The model's answer does not fit output_schema: ${checked.fault}.`);
    Object.assign(emitter.turn, { content: checked.json, contentType });
    emitter.emit("RunContent", { content: parseExact(checked.json), content_type: contentType });
  }
  emitter.emit("RunContentCompleted");
}
