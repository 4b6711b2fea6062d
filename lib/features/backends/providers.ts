import { createAnthropic } from "@ai-sdk/anthropic";
import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import type { EmbeddingModelV3, LanguageModelV3 } from "@ai-sdk/provider";
import { MINUTE } from "@/lib/platform/clock";
import type { Backend } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { apiKeyOf } from "./backends";

/** A streamed token takes a few hundred bytes of framing. */
const LIMITS = { timeoutMs: 10 * MINUTE, maxBytes: 64 * 1024 * 1024 };

/** A path that already has a version in it, as Gemini's `/v1beta/openai` does, is left as it is. */
function baseUrlOf({ url }: Backend): string {
  const base = url.replace(/\/+$/, "");
  return /\/v\d[\w.]*(\/|$)/.test(new URL(base).pathname) ? base : `${base}/v1`;
}

function settingsOf({ outbound, secrets }: Platform, backend: Backend) {
  const fetch: typeof globalThis.fetch = (url, init) => outbound.fetch(url as string, init, LIMITS);
  return { baseURL: baseUrlOf(backend), apiKey: apiKeyOf(secrets, backend), fetch };
}

function openAi(platform: Platform, backend: Backend) {
  return createOpenAICompatible({ ...settingsOf(platform, backend), name: "backend", includeUsage: true });
}

export function languageModelOf(platform: Platform, backend: Backend, model: string): LanguageModelV3 {
  if (backend.kind === "openai") return openAi(platform, backend).chatModel(model);
  const settings = settingsOf(platform, backend);
  // With no key at all, the provider would take one from this process's environment and send it to the org's URL.
  return createAnthropic({ ...settings, apiKey: settings.apiKey ?? "none" }).languageModel(model);
}

export function embeddingModelOf(platform: Platform, backend: Backend): EmbeddingModelV3 {
  return openAi(platform, backend).embeddingModel(backend.model);
}
