import type { SharedV3Warning } from "@ai-sdk/provider";
import { Placeholders } from "@/lib/platform/exact-json";
import type { Backend } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { Connection } from "./connection";
import { BackendFailure } from "./failure";
import { fallbackFor, knownFallbacks, rememberFallbacks, type Fallback } from "./fallbacks";
import { protocolOf } from "./providers";
import { readStream, readWhole } from "./read-reply";
import { reasoningToKeep } from "./reasoning";
import type { Completion, ModelRequest } from "./request";
import { withRetries } from "./retries";
import { adapt } from "./sending/adapt";

export { BackendFailure, withRetries };

type OnText = (text: string) => void;

/**
 * One request to a model. With `onText` it is streamed. Ambit runs tools itself, between durable checkpoints, so it uses
 * the SDK's providers without the SDK's loop.
 */
export async function complete(
  platform: Platform,
  backend: Backend,
  model: string,
  request: ModelRequest,
  onText?: OnText,
): Promise<Completion> {
  const fallbacks = knownFallbacks(backend, model, request);
  try {
    // Each fallback is taken once at most, so this ends.
    for (;;) {
      const outcome = await ask(platform, { backend, model, fallbacks }, request, onText);
      if (typeof outcome !== "string") {
        rememberFallbacks(backend, model, request, fallbacks);
        return outcome;
      }
      fallbacks.add(outcome);
    }
  } catch (error) {
    request.abortSignal.throwIfAborted();
    throw new BackendFailure(platform, backend, error, request.tools?.length);
  }
}

interface Attempt {
  readonly backend: Backend;
  readonly model: string;
  readonly fallbacks: ReadonlySet<Fallback>;
}

const dropsTemperature = (warning: SharedV3Warning) =>
  warning.type === "unsupported" && warning.feature === "temperature" && !warning.details?.includes("clamped");

/** Returns the answer, or the fallback to take if the request was refused in this form. */
async function ask(
  platform: Platform,
  { backend, model, fallbacks }: Attempt,
  request: ModelRequest,
  onText?: OnText,
): Promise<Completion | Fallback> {
  const { abortSignal } = request;
  const protocol = protocolOf(backend, fallbacks);
  const origin = sha256(JSON.stringify([backend.name, backend.url, protocol.name, model]));
  const { adapted, names, prefix, untried } = adapt(request, { protocol, model, origin, fallbacks });
  const placeholders = new Placeholders();
  const call = await protocol.prepare(new Connection(platform, backend, placeholders), adapted);
  const options = { ...placeholders.hide(call.options), abortSignal };

  async function send() {
    try {
      return await (onText ? call.model.doStream(options) : call.model.doGenerate(options));
    } catch (error) {
      const fallback = fallbackFor(error, untried);
      if (fallback) return fallback;
      throw error;
    }
  }
  const result = await withRetries(send, abortSignal);
  if (typeof result === "string") return result;
  const { parts, calls, usage, finishReason, warnings } =
    "stream" in result ? await readStream(result, onText) : readWhole(result);

  const ignored: Completion["ignored"] = [];
  const sendsTemperature = options.temperature !== undefined && !warnings.some(dropsTemperature);
  if (request.temperature !== undefined && !sendsTemperature) ignored.push("temperature");
  if (request.reasoningEffort && !call.sendsEffort) ignored.push("reasoningEffort");
  return {
    text: parts.map((part) => (part.type === "text" ? part.text : "")).join(""),
    calls: calls.map((one) => names.realCall({ ...one, input: placeholders.revealIn(one.input) })),
    usage,
    finishReason,
    reasoning: reasoningToKeep({ origin, prefix, parts, providerOptions: call.messageOptions?.() }),
    ignored,
  };
}
