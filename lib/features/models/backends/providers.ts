import type { EmbeddingModelV3, LanguageModelV3 } from "@ai-sdk/provider";
import { MINUTE } from "@/lib/platform/clock";
import { Placeholders } from "@/lib/platform/exact-json";
import type { Backend } from "@/lib/platform/generated/client";
import { onFirstUse } from "@/lib/platform/on-first-use";
import type { Platform } from "@/lib/platform/platform";
import { apiKeyOf } from "./backends";
import { withNumbersHidden } from "./digits";

const loadAnthropic = onFirstUse(() => import("@ai-sdk/anthropic"));
const loadOpenAi = onFirstUse(() => import("@ai-sdk/openai-compatible"));

/** A streamed token takes a few hundred bytes of framing. */
const LIMITS = { timeoutMs: 10 * MINUTE, maxBytes: 64 * 1024 * 1024 };

/** A path that already has a version in it, as Gemini's `/v1beta/openai` does, is left as it is. */
function baseUrlOf({ url }: Backend): string {
  const base = url.replace(/\/+$/, "");
  return /\/v\d[\w.]*(\/|$)/.test(new URL(base).pathname) ? base : `${base}/v1`;
}

function settingsOf({ outbound, secrets }: Platform, backend: Backend, placeholders: Placeholders) {
  const fetch: typeof globalThis.fetch = async (url, init) => {
    const body = typeof init?.body === "string" ? placeholders.revealIn(init.body) : init?.body;
    const response = await outbound.fetch(url as string, { ...init, body }, LIMITS);
    return backend.kind === "openai" ? response : withNumbersHidden(response, placeholders);
  };
  return { baseURL: baseUrlOf(backend), apiKey: apiKeyOf(secrets, backend), fetch };
}

async function openAi(platform: Platform, backend: Backend, placeholders = new Placeholders()) {
  const { createOpenAICompatible } = await loadOpenAi();
  return createOpenAICompatible({
    ...settingsOf(platform, backend, placeholders),
    name: "backend",
    includeUsage: true,
  });
}

/** For one request, whose exact numbers pass through the provider as `placeholders`. */
export async function languageModelOf(
  platform: Platform,
  backend: Backend,
  model: string,
  placeholders = new Placeholders(),
): Promise<LanguageModelV3> {
  if (backend.kind === "openai") return (await openAi(platform, backend, placeholders)).chatModel(model);
  const { createAnthropic } = await loadAnthropic();
  const settings = settingsOf(platform, backend, placeholders);
  // With no key at all, the provider would take one from this process's environment and send it to the org's URL.
  return createAnthropic({ ...settings, apiKey: settings.apiKey ?? "none" }).languageModel(model);
}

export async function embeddingModelOf(platform: Platform, backend: Backend): Promise<EmbeddingModelV3> {
  return (await openAi(platform, backend)).embeddingModel(backend.model);
}
