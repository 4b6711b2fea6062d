import type { EmbeddingModelV3 } from "@ai-sdk/provider";
import { Placeholders } from "@/lib/platform/exact-json";
import type { Backend } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { Connection } from "./connection";
import type { Fallback } from "./fallbacks";
import { anthropic } from "./protocols/anthropic";
import { compatible, compatibleEmbedder } from "./protocols/compatible";
import { google, googleEmbedder } from "./protocols/google";
import type { Protocol } from "./protocols/protocol";
import { responses } from "./protocols/responses";

const PROTOCOLS = { openai: compatible, responses, claude: anthropic, google };

export function protocolOf({ kind }: Backend, fallbacks: ReadonlySet<Fallback>): Protocol {
  return fallbacks.has("responsesApi") ? responses : PROTOCOLS[kind];
}

/** Anthropic has no embeddings, but other servers that speak its protocol have OpenAI's. */
export function embeddingModelOf(platform: Platform, backend: Backend): Promise<EmbeddingModelV3> {
  const connection = new Connection(platform, backend, new Placeholders());
  return (backend.kind === "google" ? googleEmbedder : compatibleEmbedder)(connection, backend.model);
}
