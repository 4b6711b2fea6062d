import type {
  JSONSchema7,
  LanguageModelV3FinishReason,
  LanguageModelV3FunctionTool,
  LanguageModelV3Prompt,
  LanguageModelV3ToolCall,
  LanguageModelV3Usage,
} from "@ai-sdk/provider";
import type { ReasoningState } from "./reasoning";

export type ReasoningEffort = "none" | "minimal" | "low" | "medium" | "high";

/** The same for every kind of backend. `complete` adapts it to what the provider and the model accept. */
export interface ModelRequest {
  /** A tool's result may be of the type `content`, with `text` and `image-data` parts. */
  readonly prompt: LanguageModelV3Prompt;
  readonly tools?: LanguageModelV3FunctionTool[];
  readonly temperature?: number;
  /** Reasoning counts toward it. */
  readonly maxOutputTokens?: number;
  /** A model that lacks this level gets the nearest one. */
  readonly reasoningEffort?: ReasoningEffort;
  /**
   * The JSON Schema of the answer. It is added to the instructions, and enforced by the providers that can, so the
   * answer must still be checked.
   */
  readonly responseFormat?: JSONSchema7;
  readonly abortSignal: AbortSignal;
}

export interface Completion {
  readonly text: string;
  /** Each has an id that no other call in the conversation has. */
  readonly calls: LanguageModelV3ToolCall[];
  readonly usage: LanguageModelV3Usage;
  readonly finishReason: LanguageModelV3FinishReason;
  /** To be stored with the calls, and sent back with `reasoningOptions`. */
  readonly reasoning?: ReasoningState;
  /** What was asked for and left out, because this model does not take it. */
  readonly ignored: ("temperature" | "reasoningEffort")[];
}
