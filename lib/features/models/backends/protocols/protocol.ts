import type {
  LanguageModelV3,
  LanguageModelV3CallOptions,
  LanguageModelV3FunctionTool,
  SharedV3ProviderOptions,
} from "@ai-sdk/provider";
import type { Connection } from "../connection";
import type { Fallback } from "../fallbacks";
import type { ModelRequest } from "../request";
import type { NameRules } from "../sending/names";
import type { ImagePlace } from "../sending/prompt";

export const IMAGE_TYPES = ["image/png", "image/jpeg", "image/webp", "image/gif"];

/** What a model demands of a prompt. */
interface Demands {
  readonly images: ImagePlace;
  readonly names: NameRules;
  /** Its reasoning is valid only after the very instructions, tools and messages that it followed. */
  readonly bindsReasoning?: boolean;
}

export interface AdaptedRequest extends Omit<ModelRequest, "abortSignal"> {
  readonly model: string;
  readonly tools: LanguageModelV3FunctionTool[];
  readonly fallbacks: ReadonlySet<Fallback>;
}

interface PreparedCall {
  readonly model: LanguageModelV3;
  readonly options: LanguageModelV3CallOptions;
  readonly sendsEffort: boolean;
  /** Once the reply is read: what has to be sent back on the message as a whole. */
  readonly messageOptions?: () => SharedV3ProviderOptions | undefined;
}

/** One provider's API. */
export interface Protocol {
  readonly name: string;
  /** Those that only this protocol has. */
  readonly fallbacks: readonly Fallback[];
  demands(model: string): Demands;
  prepare(connection: Connection, request: AdaptedRequest): Promise<PreparedCall>;
}
