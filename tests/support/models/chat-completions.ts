// OpenAI's Chat Completions API. The model's name says who serves it: OpenAI (`gpt-…`, `o3`), DeepSeek (`deepseek-…`),
// Google (`gemini-…`), OpenRouter (`maker/model`), or else a server that has only the rules they share.
import { checkSignature, GEMINI_NAME } from "./gemini";
import { bearerOf, checkFunction, checkSampling, checkSchema, openAiError, reasons } from "./openai-rules";
import { event, hasRepeats, listOf, refuseIf, signed, textOf, THOUGHT, USAGE } from "./shared";

const isDeepSeek = (model) => model.startsWith("deepseek-");
const isGemini = (model) => model.startsWith("gemini-");
const isRouted = (model) => model.startsWith("google/");
const TOKENS = {
  prompt_tokens: USAGE.input,
  completion_tokens: USAGE.output,
  total_tokens: USAGE.input + USAGE.output,
};

function checkMessages(messages) {
  const ids = messages.flatMap(({ tool_calls: calls = [] }) => calls.map(({ id }) => id));
  refuseIf(hasRepeats(ids), "Duplicate value for 'tool_call_id'.");
  refuseIf(ids.includes(""), "Invalid 'tool_calls[0].id': empty string.");
  let unanswered = [];
  for (const { role, content, tool_calls: calls = [], tool_call_id: id } of messages) {
    if (role === "tool") {
      refuseIf(!unanswered.includes(id), "Messages with role 'tool' must be a response to a preceding 'tool_calls'.");
      refuseIf(
        listOf(content).some(({ type }) => type !== "text"),
        "Image URLs are only allowed for role 'user'.",
      );
      unanswered = unanswered.filter((one) => one !== id);
      continue;
    }
    refuseIf(unanswered.length > 0, "An assistant message with 'tool_calls' must be followed by tool messages.");
    unanswered = calls.map((call) => call.id);
  }
}

function checkOpenAi({ max_tokens, reasoning_effort: effort, tools }, model) {
  refuseIf(
    max_tokens,
    "Unsupported parameter: 'max_tokens' is not supported with this model. Use 'max_completion_tokens' instead.",
  );
  refuseIf(
    tools && /^gpt-(5\.[5-9]|6)/.test(model) && effort !== "none",
    `Function tools with reasoning_effort are not supported for ${model} in /v1/chat/completions. To use function tools, use /v1/responses or set reasoning_effort to 'none'.`,
  );
}

function checkDeepSeek({ messages, tools, response_format: format }) {
  refuseIf(
    tools && messages.some(({ role, reasoning_content: thought }) => role === "assistant" && thought === undefined),
    "The `reasoning_content` in the thinking mode must be passed back to the API.",
  );
  refuseIf(format?.type === "json_schema", "This response_format type is unavailable now");
  refuseIf(
    messages.some(({ content }) => listOf(content).some(({ type }) => type === "image_url")),
    "Failed to deserialize the JSON body into the target type: unknown variant `image_url`, expected `text`",
  );
}

function checkGemini({ messages, tools = [] }, model) {
  for (const tool of tools) refuseIf(!GEMINI_NAME.test(tool.function.name), "Invalid function name.");
  for (const { tool_calls: [first] = [], reasoning_details: details } of messages) {
    if (!first) continue;
    if (!isRouted(model)) checkSignature(model, first.extra_content?.google.thought_signature);
    else
      refuseIf(
        JSON.stringify(details) !== JSON.stringify(detailsOf(model)),
        "Gemini models require OpenRouter reasoning details to be preserved in each request.",
      );
  }
}

const detailsOf = (model) => [
  { type: "reasoning.text", index: 0, text: THOUGHT },
  { type: "reasoning.encrypted", index: 1, data: signed(model) },
];

/** The model's reasoning, in the pieces that a stream has. */
function thoughtPieces(model) {
  const words = THOUGHT.split(/(?<= )/);
  if (isDeepSeek(model)) return words.map((word) => ({ reasoning_content: word }));
  if (!isRouted(model)) return [];
  const [plain, encrypted] = detailsOf(model);
  const pieces = words.map((text) => ({ reasoning: text, reasoning_details: [{ ...plain, text }] }));
  return [...pieces, { reasoning_details: [encrypted] }];
}

function thoughtOf(model) {
  if (isDeepSeek(model)) return { reasoning_content: THOUGHT };
  return isRouted(model) ? { reasoning: THOUGHT, reasoning_details: detailsOf(model) } : {};
}

/** Gemini numbers no call, and signs only the first. */
const callsOf = (model, calls) =>
  calls.map(({ id, name, json }, index) => ({
    index: isGemini(model) ? undefined : index,
    id,
    type: "function",
    function: { name, arguments: json },
    extra_content: isGemini(model) && index === 0 ? { google: { thought_signature: signed(model) } } : undefined,
  }));

const endingOf = ({ finish, calls }) => finish ?? (calls.length > 0 ? "tool_calls" : "stop");

export const chatCompletions = {
  path: /^(\/openai|\/api)?\/v1\/chat\/completions$|^\/v1beta\/openai\/chat\/completions$/,
  keyOf: bearerOf,
  error: openAiError,
  overflow: (tokens, window) =>
    `This model's maximum context length is ${window} tokens. However, your messages resulted in ${tokens} tokens.`,

  read: ({ messages, tools = [] }) => ({
    messages: messages.map(({ role, content }) => ({ role, text: textOf(content) })),
    tools: tools.map((tool) => tool.function.name),
  }),

  check(body, model) {
    const { tools, temperature, reasoning_effort: effort, response_format: format } = body;
    refuseIf(tools?.length === 0, "Invalid 'tools': empty array.");
    refuseIf(
      tools?.length > 128,
      `Invalid 'tools': array too long. Expected an array with maximum length 128, but got an array with length ${tools?.length} instead.`,
    );
    for (const tool of tools ?? []) checkFunction(tool.function);
    if (format?.json_schema) checkSchema(format.json_schema.schema, format.json_schema.strict, "response_format");
    checkMessages(body.messages);
    if (reasons(model)) checkOpenAi(body, model);
    checkSampling(model, { temperature, effort }, "reasoning_effort");
    if (isDeepSeek(model)) checkDeepSeek(body);
    if (isGemini(model) || isRouted(model)) checkGemini(body, model);
  },

  whole(_body, model, { text, calls, finish, usage = TOKENS }) {
    const toolCalls = calls.length > 0 ? callsOf(model, calls) : undefined;
    const message = { role: "assistant", content: text || null, tool_calls: toolCalls, ...thoughtOf(model) };
    const choices = [{ index: 0, message, finish_reason: endingOf({ finish, calls }) }];
    return { id: "chatcmpl-1", object: "chat.completion", created: 1, model, choices, usage };
  },

  async *stream({ stream_options: options }, model, { pieces, calls, finish, usage = TOKENS }) {
    const chunk = (more) => event({ id: "chatcmpl-1", object: "chat.completion.chunk", created: 1, model, ...more });
    const delta = (delta, finish_reason = null) => chunk({ choices: [{ index: 0, delta, finish_reason }] });
    yield delta({ role: "assistant", content: "" });
    for (const piece of thoughtPieces(model)) yield delta(piece);
    for await (const content of pieces) yield delta({ content });
    for (const call of callsOf(model, calls)) yield delta({ tool_calls: [call] });
    yield delta({}, endingOf({ finish, calls }));
    if (options?.include_usage) yield chunk({ choices: [], usage });
    yield "data: [DONE]\n\n";
  },
};
