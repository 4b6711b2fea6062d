// A model's name does not always tell what it accepts: an Azure deployment or a vLLM model can have any name. So a
// refusal that names an optional part of the request is answered by sending the request in another form.
import type { Backend } from "@/lib/platform/generated/client";
import { sha256 } from "@/lib/platform/secrets";
import { isContextOverflow, statusOf, wordsOf } from "./failure";
import type { ModelRequest } from "./request";

const EFFORT = /reasoning[._ ]effort|['"`](reasoning|none|minimal)['"`]|\beffort\b|thinking|think value/i;

/** Each other form, with the refusal that calls for it. The first that matches and is possible is taken. */
const REFUSALS = {
  responsesApi: /\/responses\b|responses api|function tools with reasoning_effort/i,
  maxCompletionTokens: /use 'max_completion_tokens'/i,
  emptyReasoningContent: /missing .?reasoning_content|reasoning_content.{0,60}(must be passed|is missing)/i,
  placeholderSignature: /missing a thought_signature/i,
  noEncryptedReasoning: /encrypted content is not supported/i,
  noReasoningState: /signature|encrypted.content|reasoning[_ ](content|details)|messages.{0,60}\breasoning\b/i,
  noStreamOptions: /stream_options/i,
  noTemperature: /temperature/i,
  noResponseFormat: /response_?format|text\.format|output_config\.format|json.?schema|response.?(schema|mime)|grammar/i,
  lowEffort: EFFORT,
  noEffort: EFFORT,
  noToolImages: /image|multi-?modal|\bvision|role 'user' after role 'tool'/i,
};

export type Fallback = keyof typeof REFUSALS;

/** These may be about one bad value, which says nothing of the next request. */
const FOR_ONE_REQUEST: Fallback[] = ["noReasoningState", "noToolImages"];
const MAX_REMEMBERED = 100;

export function fallbackFor(error: unknown, possible: readonly Fallback[]): Fallback | undefined {
  const words = wordsOf(error);
  // OpenRouter refuses with 404, and llama.cpp with 500.
  if (![400, 404, 422, 500].includes(statusOf(error) ?? 0) || isContextOverflow(words)) return undefined;
  return (Object.keys(REFUSALS) as Fallback[]).find((name) => possible.includes(name) && REFUSALS[name].test(words));
}

/** A backend's row is cached until its organization changes anything, so editing the backend forgets all of this. */
const remembered = new WeakMap<Backend, Map<string, Fallback[]>>();

function keyOf(model: string, { temperature, reasoningEffort, responseFormat, tools }: ModelRequest): string {
  return sha256(JSON.stringify([model, temperature, reasoningEffort, responseFormat, Boolean(tools?.length)]));
}

export function knownFallbacks(backend: Backend, model: string, request: ModelRequest): Set<Fallback> {
  return new Set(remembered.get(backend)?.get(keyOf(model, request)));
}

/** Call it once a request with these fallbacks has been answered. */
export function rememberFallbacks(backend: Backend, model: string, request: ModelRequest, taken: Set<Fallback>): void {
  const lasting = [...taken].filter((name) => !FOR_ONE_REQUEST.includes(name));
  if (lasting.length === 0) return;
  const known = remembered.get(backend) ?? new Map<string, Fallback[]>();
  if (known.size >= MAX_REMEMBERED) known.clear();
  remembered.set(backend, known.set(keyOf(model, request), lasting));
}
