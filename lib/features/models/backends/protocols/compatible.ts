import type { EmbeddingModelV3 } from "@ai-sdk/provider";
import { onFirstUse } from "@/lib/platform/on-first-use";
import type { Connection } from "../connection";
import { isStrict } from "../sending/tool-schemas";
import { CLAUDE_NAMES } from "./anthropic";
import { CompatibleReply } from "./compatible-reply";
import { GEMINI_IMAGE_TYPES, GEMINI_NAMES, isGemini3OrLater } from "./google";
import { isOpenAiNonReasoner, isOpenAiReasoner, openAiEffort, openAiFormat, takesTemperature } from "./openai-models";
import { IMAGE_TYPES, type AdaptedRequest, type Protocol } from "./protocol";

const load = onFirstUse(() => import("@ai-sdk/openai-compatible"));

/** Google documents this value for a call that Gemini did not make itself, or whose signature is lost. */
const NO_SIGNATURE = { google: { thought_signature: "skip_thought_signature_validator" } };

interface SentMessage {
  role: string;
  reasoning_content?: string;
  tool_calls?: { extra_content?: unknown }[];
}

function editRequest(body: Record<string, unknown>, { model, fallbacks }: AdaptedRequest): void {
  if (isOpenAiReasoner(model) || fallbacks.has("maxCompletionTokens"))
    Object.assign(body, { max_completion_tokens: body.max_tokens, max_tokens: undefined });
  // With a maker's prefix, as in `google/gemini-3-pro`, the server is a router, which sees to these itself.
  const needsSignature = /^(models\/)?gemini-/.test(model) && isGemini3OrLater(model);
  const needsReasoning = /^deepseek-(chat|reasoner|v\d)[^:]*$/.test(model);
  for (const message of body.messages as SentMessage[]) {
    if (message.role !== "assistant") continue;
    if (needsReasoning || fallbacks.has("emptyReasoningContent")) message.reasoning_content ??= "";
    const first = message.tool_calls?.[0];
    if (first && (needsSignature || fallbacks.has("placeholderSignature"))) first.extra_content ??= NO_SIGNATURE;
  }
}

/** OpenAI's Chat Completions API, which most servers and routers imitate. */
export const compatible: Protocol = {
  name: "compatible",
  fallbacks: [
    "responsesApi",
    "maxCompletionTokens",
    "emptyReasoningContent",
    "placeholderSignature",
    "noStreamOptions",
  ],

  demands(model) {
    const isGemini = model.includes("gemini");
    const names = isGemini ? GEMINI_NAMES : model.includes("claude") ? CLAUDE_NAMES : {};
    return { images: { where: "next message", types: isGemini ? GEMINI_IMAGE_TYPES : IMAGE_TYPES }, names };
  },

  async prepare(connection, request) {
    const { createOpenAICompatible } = await load();
    const { model, prompt, tools, temperature, maxOutputTokens, responseFormat, fallbacks } = request;
    const reasoningEffort = openAiEffort(model, request.reasoningEffort);
    const reply = new CompatibleReply();
    let isStreamed = false;
    const settings = connection.settings({
      request(body) {
        isStreamed = body.stream === true;
        editRequest(body, request);
      },
      reply: (response) => reply.mend(response, isStreamed),
    });
    const provider = createOpenAICompatible({
      ...settings,
      // The SDK reads Gemini's signatures into options of this name, and sends back only those named "google".
      name: "google",
      includeUsage: !fallbacks.has("noStreamOptions"),
      supportsStructuredOutputs: true,
    });
    // Local servers enforce a format with a grammar, which leaves the model no way to call a tool.
    const isEnforced = tools.length === 0 || isOpenAiReasoner(model) || isOpenAiNonReasoner(model);
    return {
      model: provider.chatModel(model),
      sendsEffort: reasoningEffort !== undefined,
      messageOptions: () => reply.reasoningFields && { openaiCompatible: reply.reasoningFields },
      options: {
        prompt,
        tools,
        temperature: takesTemperature(model, reasoningEffort) ? temperature : undefined,
        maxOutputTokens,
        responseFormat: isEnforced ? openAiFormat(responseFormat) : undefined,
        providerOptions: { openaiCompatible: { reasoningEffort, strictJsonSchema: isStrict(responseFormat) } },
      },
    };
  },
};

export async function compatibleEmbedder(connection: Connection, model: string): Promise<EmbeddingModelV3> {
  const { createOpenAICompatible } = await load();
  return createOpenAICompatible({ ...connection.settings(), name: "backend" }).embeddingModel(model);
}
