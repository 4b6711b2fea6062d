import { createHash } from "node:crypto";
import type {
  JSONObject,
  LanguageModelV3Message as Message,
  SharedV3ProviderOptions as ProviderOptions,
} from "@ai-sdk/provider";
import { stringifyExact } from "@/lib/platform/exact-json";

/** One part of a model's message. A call has only its place and its signature here, since the run stores the rest. */
export type ReplyPart =
  | { type: "text" | "reasoning"; text: string; providerOptions?: ProviderOptions }
  | { type: "tool-call"; providerOptions?: ProviderOptions };

/**
 * What a provider must be sent back with a step's tool calls: signed thinking, encrypted reasoning, or plain reasoning
 * text. It is stored in runs, so its fields cannot be renamed. It is never shown to anybody.
 */
export interface ReasoningState {
  /** A hash of the backend, its address and the model. Nothing else is ever sent this state. */
  readonly origin: string;
  /** A hash of the request that it answered, for a model that binds its reasoning to all that came before. */
  readonly prefix?: string;
  readonly parts: ReplyPart[];
  /** Of the message as a whole. */
  readonly providerOptions?: ProviderOptions;
}

/** The `providerOptions` of the assistant's message whose step had this state. */
export function reasoningOptions(state: ReasoningState | undefined): ProviderOptions | undefined {
  return state && { ambit: state as unknown as JSONObject };
}

type AssistantMessage = Extract<Message, { role: "assistant" }>;

/** The message as the model wrote it, with each part in its place. */
function asWritten({ content }: AssistantMessage, { parts, providerOptions }: ReasoningState): AssistantMessage {
  const calls = content.filter((part) => part.type === "tool-call");
  const written = parts.flatMap((part): AssistantMessage["content"] => {
    if (part.type !== "tool-call") return part.type === "text" && part.text.trim() === "" ? [] : [part];
    return calls.splice(0, 1).map((call) => ({ ...call, providerOptions: part.providerOptions }));
  });
  return { role: "assistant", content: [...written, ...calls], providerOptions };
}

interface Recipient {
  /** Undefined to send no state at all. */
  readonly origin: string | undefined;
  readonly bindsReasoning: boolean;
  readonly tools: unknown;
}

/**
 * Puts each step's reasoning back, if it came from this recipient. Claude refuses a thinking block once the instructions,
 * the tools or an earlier message have changed, as they do when a grant is revoked during a pause, so that one is left out.
 */
export function replayReasoning(prompt: Message[], { origin, bindsReasoning, tools }: Recipient) {
  const hash = bindsReasoning ? createHash("sha256").update(stringifyExact(tools ?? [])) : undefined;
  const prefixSoFar = () => hash?.copy().digest("base64url");
  let hasState = false;
  const messages = prompt.map((message) => {
    let sent = message;
    if (message.role === "assistant") {
      const state = message.providerOptions?.ambit as ReasoningState | undefined;
      const isValid = state !== undefined && state.origin === origin && state.prefix === prefixSoFar();
      sent = isValid ? asWritten(message, state) : { role: "assistant", content: message.content };
      hasState ||= isValid;
    }
    hash?.update(stringifyExact(sent));
    return sent;
  });
  return { messages, hasState, prefix: prefixSoFar() };
}

/** Undefined if the message has nothing that its text and calls do not say. */
export function reasoningToKeep(state: ReasoningState): ReasoningState | undefined {
  const hasCalls = state.parts.some(({ type }) => type === "tool-call");
  const hasMore = state.parts.some(({ type, providerOptions }) => type === "reasoning" || providerOptions);
  return hasCalls && (hasMore || state.providerOptions) ? state : undefined;
}
