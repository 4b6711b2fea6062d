import { onFirstUse } from "@/lib/platform/on-first-use";
import { isStrict } from "../sending/tool-schemas";
import { isOpenAiNonReasoner, openAiEffort, openAiFormat } from "./openai-models";
import { IMAGE_TYPES, type Protocol } from "./protocol";

const load = onFirstUse(() => import("@ai-sdk/openai"));
const MIN_OUTPUT_TOKENS = 16;

/** Azure's project endpoints refuse a message that does not say that it is one. */
function typeMessages(body: Record<string, unknown>): void {
  for (const item of body.input as { type?: string }[]) item.type ??= "message";
}

/** OpenAI's Responses API, which Azure also serves. */
export const responses: Protocol = {
  name: "responses",
  fallbacks: ["noEncryptedReasoning"],
  demands: () => ({ images: { where: "result", types: IMAGE_TYPES }, names: { callId: /^[\w-]{1,64}$/ } }),

  async prepare(connection, { model, prompt, tools, temperature, maxOutputTokens, fallbacks, ...request }) {
    const { createOpenAI } = await load();
    const mayReason = !isOpenAiNonReasoner(model) && !fallbacks.has("noEncryptedReasoning");
    const reasoningEffort = mayReason ? openAiEffort(model, request.reasoningEffort) : undefined;
    const openai = {
      // OpenAI then keeps no copy of the conversation, and gives its reasoning to Ambit to keep, encrypted.
      store: false,
      include: mayReason ? ["reasoning.encrypted_content"] : undefined,
      reasoningEffort,
      // The SDK tells a reasoning model by its name, which a deployment need not have.
      forceReasoning: mayReason ? reasoningEffort && true : false,
      strictJsonSchema: isStrict(request.responseFormat),
    };
    return {
      model: createOpenAI(connection.settingsWithKey({ request: typeMessages })).responses(model),
      sendsEffort: reasoningEffort !== undefined,
      options: {
        prompt,
        // Otherwise OpenAI makes every optional argument required.
        tools: tools.map((tool) => ({ ...tool, strict: false })),
        temperature,
        maxOutputTokens: maxOutputTokens && Math.max(maxOutputTokens, MIN_OUTPUT_TOKENS),
        responseFormat: openAiFormat(request.responseFormat),
        providerOptions: { openai },
      },
    };
  },
};
