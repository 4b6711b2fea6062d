import type { Fallback } from "../fallbacks";
import type { AdaptedRequest, Protocol } from "../protocols/protocol";
import { replayReasoning } from "../reasoning";
import type { ModelRequest, ReasoningEffort } from "../request";
import { Names } from "./names";
import { adaptPrompt, hasToolImages, withFormatInstruction } from "./prompt";
import { withPlainSchema } from "./tool-schemas";

function effortAfter(fallbacks: ReadonlySet<Fallback>, effort: ReasoningEffort | undefined) {
  if (fallbacks.has("noEffort")) return undefined;
  return fallbacks.has("lowEffort") ? "low" : effort;
}

interface Target {
  readonly protocol: Protocol;
  readonly model: string;
  /** Of the reasoning that it may be sent. */
  readonly origin: string;
  readonly fallbacks: ReadonlySet<Fallback>;
}

/** The request as this model accepts it, and the fallbacks that are left if it does not. */
export function adapt(request: ModelRequest, { protocol, model, origin, fallbacks }: Target) {
  const { images, names: rules, bindsReasoning = false } = protocol.demands(model);
  const names = new Names(rules, (request.tools ?? []).map(withPlainSchema));
  const tools = names.tools();
  const place = fallbacks.has("noToolImages") ? { ...images, types: [] } : images;
  const prompt = names.prompt(withFormatInstruction(adaptPrompt(request.prompt, place), request.responseFormat));
  const recipient = { origin: fallbacks.has("noReasoningState") ? undefined : origin, bindsReasoning, tools };
  const { messages, hasState, prefix } = replayReasoning(prompt, recipient);

  const adapted: AdaptedRequest = {
    model,
    fallbacks,
    prompt: messages,
    tools,
    maxOutputTokens: request.maxOutputTokens,
    temperature: fallbacks.has("noTemperature") ? undefined : request.temperature,
    reasoningEffort: effortAfter(fallbacks, request.reasoningEffort),
    responseFormat: fallbacks.has("noResponseFormat") ? undefined : request.responseFormat,
  };
  const possible = [...protocol.fallbacks];
  if (hasState) possible.push("noReasoningState");
  if (hasToolImages(request.prompt)) possible.push("noToolImages");
  if (adapted.temperature !== undefined) possible.push("noTemperature");
  if (adapted.responseFormat) possible.push("noResponseFormat");
  if (adapted.reasoningEffort) possible.push("noEffort");
  if (adapted.reasoningEffort === "none" || adapted.reasoningEffort === "minimal") possible.push("lowEffort");
  return { adapted, names, prefix, untried: possible.filter((name) => !fallbacks.has(name)) };
}
