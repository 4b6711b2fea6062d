import type { Item } from "@/components/api/client";

export interface Preset extends Pick<Item<"GET /admin/llm">, "kind" | "url"> {
  /** For an address that differs for each customer, and so is left empty. */
  readonly urlExample?: string;
  readonly urlHint?: string;
  readonly modelHint: string;
  readonly needsKey: boolean;
}

const PRIVATE = "As Ambit's server reaches it. A private address must be in AMBIT_ALLOW_HOSTS.";

export const PRESETS: Record<string, Preset> = {
  OpenAI: {
    kind: "open-ai-responses",
    url: "https://api.openai.com/v1",
    modelHint: "Such as gpt-5.5, or text-embedding-3-small for embeddings.",
    needsKey: true,
  },
  Anthropic: {
    kind: "claude",
    url: "https://api.anthropic.com/v1",
    modelHint: "Such as claude-sonnet-5-5. Anthropic has no embeddings.",
    needsKey: true,
  },
  Google: {
    kind: "google",
    url: "https://generativelanguage.googleapis.com/v1beta",
    modelHint: "Such as gemini-flash-latest, or gemini-embedding-001 for embeddings.",
    needsKey: true,
  },
  Azure: {
    kind: "open-ai-responses",
    url: "",
    urlExample: "https://my-resource.openai.azure.com",
    urlHint: "Your resource's endpoint, with no deployment and no api-version.",
    modelHint: "The name of your deployment.",
    needsKey: true,
  },
  OpenRouter: {
    kind: "open-ai",
    url: "https://openrouter.ai/api/v1",
    modelHint: "With its maker, such as openai/gpt-5.5.",
    needsKey: true,
  },
  Ollama: {
    kind: "open-ai",
    url: "http://localhost:11434/v1",
    urlHint: PRIVATE,
    modelHint: "As ollama list shows it. Set the context window too: Ollama cuts a longer prompt without saying so.",
    needsKey: false,
  },
  vLLM: {
    kind: "open-ai",
    url: "http://localhost:8000/v1",
    urlHint: PRIVATE,
    modelHint: "As it is served. For tools, start vLLM with --enable-auto-tool-choice and a --tool-call-parser.",
    needsKey: false,
  },
};
