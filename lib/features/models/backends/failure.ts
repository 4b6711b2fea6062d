import { APICallError, JSONParseError, TypeValidationError } from "@ai-sdk/provider";
import type { Backend } from "@/lib/platform/generated/client";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import { errorMessage } from "@/lib/platform/startup-error";
import { apiKeyOf } from "./backends";

const CONTEXT_OVERFLOW = [
  // OpenAI, Azure, DeepSeek, OpenRouter and vLLM
  /context_length_exceeded|maximum context length|exceeds the context window|maximum model length/i,
  /'max_tokens' or 'max_completion_tokens' is too large|model's context length is only/i,
  // Anthropic and Ollama
  /prompt (is )?too long|exceed context limit|input length exceeds (the|maximum) context length/i,
  // Google
  /input token count.{0,40} exceeds the maximum/i,
  // llama.cpp
  /exceeds the available context size|larger than the max context size|context size has been exceeded/i,
  // LM Studio and Bedrock
  /greater than the context length|context length of only|input is too long/i,
  // xAI and Groq
  /maximum prompt length|reduce the length of the messages/i,
];

/** A shorter key is a placeholder for a server that takes any, and blanking it would garble ordinary words. */
const MIN_SECRET_LENGTH = 4;

const TOO_MANY_TOOLS =
  /'(tools|functions)'.{0,20}(array too long|maximum number of items)|at most \d+ (function|tool)|too many (tools|functions)|maximum (number of tools|tools limit)/i;

/** The failure of the connection itself, which the SDK wraps in errors of its own. */
export function outboundCauseOf(error: unknown): OutboundError | undefined {
  if (error instanceof OutboundError) return error;
  return error instanceof Error ? outboundCauseOf(error.cause) : undefined;
}

/** The status with which the provider refused, if it did. */
export function statusOf(error: unknown): number | undefined {
  const status = APICallError.isInstance(error) ? error.statusCode : undefined;
  return status !== undefined && status >= 300 ? status : undefined;
}

/** Servers put their words in `error.message`, `error`, `message` or `detail`, and some put all that in a list. */
function wordsIn(body: unknown): string {
  if (typeof body === "string") return body;
  if (Array.isArray(body)) return body.map(wordsIn).join("; ");
  if (typeof body !== "object" || body === null) return "";
  const { error, message, detail, msg, loc, metadata } = body as Record<string, unknown>;
  const words = wordsIn(error ?? message ?? detail ?? msg);
  if (Array.isArray(loc)) return `${loc.join(".")}: ${words}`;
  // OpenRouter says only "Provider returned error", and keeps what the provider said here.
  const raw = (metadata as { raw?: unknown } | null | undefined)?.raw;
  return typeof raw === "string" ? `${words}: ${wordsInText(raw)}` : words;
}

function wordsInText(text: string): string {
  try {
    return wordsIn(JSON.parse(text));
  } catch {
    return /^\s*</.test(text) ? "it answered with a web page" : text.trim();
  }
}

/** What went wrong, in the provider's own words where it gave any. */
export function wordsOf(error: unknown): string {
  const outbound = outboundCauseOf(error);
  if (outbound) return outbound.message;
  // These errors quote the whole reply, which may hold the model's reasoning.
  const unreadable = [error, error instanceof Error && error.cause];
  if (unreadable.some((one) => TypeValidationError.isInstance(one) || JSONParseError.isInstance(one)))
    return "its reply is not in the format of this kind of backend. Check its kind and its URL.";
  if (APICallError.isInstance(error) && statusOf(error))
    return wordsInText(error.responseBody ?? "") || error.message || "it gave no reason";
  return error instanceof Error ? errorMessage(error) : wordsIn(error) || "it gave no reason";
}

export const isContextOverflow = (words: string) => CONTEXT_OVERFLOW.some((pattern) => pattern.test(words));

/** Its message names the backend and never holds its key, which providers quote in their errors. */
export class BackendFailure extends Error {
  /** The request was longer than the model's context window, so a shorter one may succeed. */
  readonly isContextOverflow: boolean;
  /** Undefined unless the backend answered with an HTTP error. */
  readonly status: number | undefined;

  constructor({ secrets }: Platform, backend: Backend, cause: unknown, toolCount = 0) {
    const key = apiKeyOf(secrets, backend);
    const words = wordsOf(cause);
    const status = statusOf(cause);
    const advice = TOO_MANY_TOOLS.test(words)
      ? ` The agent has ${toolCount} tools, which is more than this model takes. Give it fewer, or split them among a team.`
      : "";
    const said = (key && key.length >= MIN_SECRET_LENGTH ? words.replaceAll(key, "…") : words).slice(0, 1000);
    super(`The backend ${backend.name} failed${status ? ` with HTTP ${status}` : ""}: ${said}${advice}`);
    this.isContextOverflow = status === 413 || isContextOverflow(words);
    this.status = status;
  }
}
