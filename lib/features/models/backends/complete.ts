import { setTimeout as sleep } from "node:timers/promises";
import {
  APICallError,
  type LanguageModelV3,
  type LanguageModelV3CallOptions,
  type LanguageModelV3FinishReason,
  type LanguageModelV3ToolCall,
  type LanguageModelV3Usage,
} from "@ai-sdk/provider";
import { SECOND } from "@/lib/platform/clock";
import { Placeholders } from "@/lib/platform/exact-json";
import type { Backend } from "@/lib/platform/generated/client";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import { errorMessage } from "@/lib/platform/startup-error";
import { apiKeyOf } from "./backends";
import { languageModelOf } from "./providers";

const RETRIES = 2;
const LONGEST_PAUSE = 30 * SECOND;

export interface Completion {
  readonly text: string;
  readonly calls: LanguageModelV3ToolCall[];
  readonly usage: LanguageModelV3Usage;
  readonly finishReason: LanguageModelV3FinishReason;
}

export interface ModelRequest extends Pick<LanguageModelV3CallOptions, "prompt" | "tools" | "maxOutputTokens"> {
  readonly abortSignal: AbortSignal;
}

/** Its message names the backend and never holds its key, which providers quote in their errors. */
export class BackendFailure extends Error {
  constructor({ secrets }: Platform, backend: Backend, cause: unknown) {
    const key = apiKeyOf(secrets, backend);
    const said = cause instanceof Error || typeof cause === "string" ? errorMessage(cause) : JSON.stringify(cause);
    const status =
      APICallError.isInstance(cause) && (cause.statusCode ?? 0) >= 300 ? ` with HTTP ${cause.statusCode ?? 0}` : "";
    super(`The backend ${backend.name} failed${status}: ${(key ? said.replaceAll(key, "…") : said).slice(0, 1000)}`);
  }
}

/**
 * One request to a model. With `onText` it is streamed. Ambit runs tools itself, between durable checkpoints, so it uses
 * the SDK's providers without the SDK's loop.
 */
export async function complete(
  platform: Platform,
  backend: Backend,
  modelId: string,
  question: ModelRequest,
  onText?: (text: string) => void,
): Promise<Completion> {
  const placeholders = new Placeholders();
  const model = await languageModelOf(platform, backend, modelId, placeholders);
  const request = { ...question, prompt: placeholders.hide(question.prompt), tools: placeholders.hide(question.tools) };
  try {
    const completion = onText
      ? await readStream(await withRetries(() => model.doStream(request), question.abortSignal), onText)
      : readWhole(await withRetries(() => model.doGenerate(request), question.abortSignal));
    const calls = completion.calls.map((call) => ({ ...call, input: placeholders.revealIn(call.input) }));
    return { ...completion, calls };
  } catch (error) {
    question.abortSignal.throwIfAborted();
    throw new BackendFailure(platform, backend, error);
  }
}

/** For a rate limit, an overload or a refused connection, all of which come before any output. */
export async function withRetries<T>(request: () => PromiseLike<T>, signal: AbortSignal, attempt = 0): Promise<T> {
  try {
    return await request();
  } catch (error) {
    const isApiError = APICallError.isInstance(error);
    const mayPass = isApiError ? error.isRetryable : error instanceof OutboundError && !error.mayHaveArrived;
    const asked = isApiError ? Number(error.responseHeaders?.["retry-after"]) * SECOND : NaN;
    const pause = asked >= 0 ? asked : (SECOND / 2) * 2 ** attempt;
    if (!mayPass || attempt === RETRIES || pause > LONGEST_PAUSE) throw error;
    await sleep(pause, undefined, { signal });
    return withRetries(request, signal, attempt + 1);
  }
}

function readWhole({ content, usage, finishReason }: Awaited<ReturnType<LanguageModelV3["doGenerate"]>>): Completion {
  const text = content.map((part) => (part.type === "text" ? part.text : "")).join("");
  return { text, calls: content.filter((part) => part.type === "tool-call"), usage, finishReason };
}

async function readStream(
  { stream }: Awaited<ReturnType<LanguageModelV3["doStream"]>>,
  onText: (text: string) => void,
): Promise<Completion> {
  let text = "";
  const calls: LanguageModelV3ToolCall[] = [];
  let end: Pick<Completion, "usage" | "finishReason"> | undefined;
  for await (const part of stream) {
    if (part.type === "error") throw part.error;
    if (part.type === "tool-call") calls.push(part);
    if (part.type === "finish") end = part;
    if (part.type === "text-delta" && part.delta !== "") {
      text += part.delta;
      onText(part.delta);
    }
  }
  if (end?.finishReason.raw === undefined) throw new Error("its reply ended before it was complete");
  return { text, calls, usage: end.usage, finishReason: end.finishReason };
}
