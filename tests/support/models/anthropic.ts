// Anthropic's Messages API. A `claude-…-5…` model thinks unasked and binds its thinking to the request, and a
// `claude-…-4-5` model thinks within a budget.
import { event, hasRepeats, listOf, refuseIf, schemasIn, signed, textOf, THOUGHT, USAGE } from "./shared";

const isAdaptive = (model) => /^claude-[a-z]+-5/.test(model);
const ENDINGS = { paused: "pause_turn", length: "max_tokens", content_filter: "refusal", refusal: "refusal" };
const blocksOf = (messages, wanted) =>
  messages.flatMap(({ content }) => listOf(content)).filter(({ type }) => type === wanted);

/** For the thinking that follows the first `count` messages. */
const signatureOf = ({ system, tools, messages }, model, count) =>
  signed(model, isAdaptive(model) && [system, tools, messages.slice(0, count)]);

function checkTool({ name, input_schema: schema }) {
  const at = "tools.0.custom";
  refuseIf(!/^[\w-]{1,128}$/.test(name), `${at}.name: String should match pattern '^[a-zA-Z0-9_-]{1,128}$'`);
  refuseIf(schema.type !== "object", `${at}.input_schema.type: Input should be 'object'`);
  refuseIf(
    schema.oneOf ?? schema.allOf ?? schema.anyOf,
    `${at}.input_schema: input_schema does not support oneOf, allOf, or anyOf at the top level`,
  );
  refuseIf(
    Object.keys(schema.properties ?? {}).some((key) => !/^[\w.-]{1,64}$/.test(key)),
    `${at}.input_schema.properties: Property keys should match pattern '^[a-zA-Z0-9_.-]{1,64}$'`,
  );
  refuseIf(
    schemasIn(schema).some(({ items, required = [] }) => Array.isArray(items) || !Array.isArray(required)),
    `${at}.input_schema: JSON schema is invalid. It must match JSON Schema draft 2020-12`,
  );
}

function checkMessages({ system, messages }) {
  const results = blocksOf(messages, "tool_result");
  const texts = [...listOf(system), ...blocksOf([...messages, ...results], "text")];
  refuseIf(
    texts.some(({ text }) => !text.trim()),
    "messages: text content blocks must contain non-whitespace text",
  );
  for (const { content, is_error: isError } of results) {
    refuseIf(isError && !content, "messages.2.content.0.tool_result: content cannot be empty if `is_error` is true");
    refuseIf(/^\s+$/.test(content), "messages: text content blocks must contain non-whitespace text");
  }
  for (const { source } of blocksOf([...messages, ...results], "image"))
    refuseIf(
      !/^image\/(jpeg|png|gif|webp)$/.test(source.media_type),
      "image.source.base64.media_type: Input should be 'image/jpeg', 'image/png', 'image/gif' or 'image/webp'",
    );
  refuseIf(hasRepeats(blocksOf(messages, "tool_use").map(({ id }) => id)), "messages: `tool_use` ids must be unique");
  for (const [index, message] of messages.entries()) {
    refuseIf(message.content.length === 0, `messages.${index}: all messages must have non-empty content`);
    const answered = blocksOf(messages.slice(index + 1, index + 2), "tool_result").map((one) => one.tool_use_id);
    for (const { id } of blocksOf([message], "tool_use")) {
      refuseIf(!/^[\w-]+$/.test(id), "tool_use.id: String should match pattern '^[a-zA-Z0-9_-]+$'");
      refuseIf(!answered.includes(id), "`tool_use` ids were found without `tool_result` blocks immediately after");
    }
  }
}

function checkThinking(body, model) {
  const { thinking: { type, budget_tokens: budget } = {} as never, temperature, messages } = body;
  const unsupported = `"thinking.type.${type}" is not supported for this model.`;
  refuseIf(isAdaptive(model) ? type === "enabled" : type === "adaptive", unsupported);
  refuseIf(type === "disabled" && model === "claude-opus-5-5", unsupported);
  refuseIf(body.output_config?.effort && !isAdaptive(model), "This model does not support the effort parameter.");
  refuseIf(temperature > 1, "temperature: range: 0..1");
  refuseIf(temperature !== undefined && isAdaptive(model), "`temperature` is deprecated for this model.");
  if (type === "enabled") {
    refuseIf(budget < 1024, "thinking.enabled.budget_tokens: Input should be greater than or equal to 1024");
    refuseIf(budget >= body.max_tokens, "`max_tokens` must be greater than `thinking.budget_tokens`.");
    refuseIf(temperature !== undefined, "`temperature` may only be set to 1 when thinking is enabled.");
    const firstStep = messages.find((message) => blocksOf([message], "tool_use").length > 0);
    refuseIf(
      firstStep && firstStep.content[0].type !== "thinking",
      "Expected `thinking` or `redacted_thinking`, but found `tool_use`.",
    );
  }
  for (const [index, message] of messages.entries())
    for (const { thinking, signature } of blocksOf([message], "thinking"))
      refuseIf(
        thinking !== THOUGHT || signature !== signatureOf(body, model, index),
        `messages.${index}.content.0: Invalid \`signature\` in \`thinking\` block. The block is bound to a different conversation.`,
      );
}

function thinkingOf(body, model) {
  const thinks = isAdaptive(model) ? body.thinking?.type !== "disabled" : body.thinking?.type === "enabled";
  const signature = thinks && signatureOf(body, model, body.messages.length);
  return thinks ? [{ type: "thinking", thinking: THOUGHT, signature }] : [];
}

const endingOf = ({ finish, calls }) => ENDINGS[finish] ?? (calls.length > 0 ? "tool_use" : "end_turn");
const messageOf = (model, content, stop_reason, output_tokens) => ({
  id: "msg_1",
  type: "message",
  role: "assistant",
  model,
  content,
  stop_reason,
  usage: { input_tokens: USAGE.input, output_tokens },
});

export const anthropic = {
  path: /^\/v1\/messages$/,
  keyOf: (headers) => headers["x-api-key"],
  error: (message) => ({ type: "error", error: { type: "invalid_request_error", message } }),
  overflow: (tokens, window) => `prompt is too long: ${tokens} tokens > ${window} maximum`,

  read: ({ system, messages, tools = [] }) => ({
    messages: [
      { role: "system", text: textOf(system) },
      ...messages.flatMap((message) => {
        const results = blocksOf([message], "tool_result").map(({ content }) => ({
          role: "tool",
          text: textOf(content),
        }));
        return results.length > 0 ? results : { role: message.role, text: textOf(message.content) };
      }),
    ],
    tools: tools.map(({ name }) => name),
  }),

  check(body, model) {
    refuseIf(!body.max_tokens, "max_tokens: Field required");
    refuseIf(hasRepeats(listOf(body.tools).map(({ name }) => name)), "tools: Tool names must be unique.");
    listOf(body.tools).forEach(checkTool);
    checkMessages(body);
    checkThinking(body, model);
    refuseIf(
      schemasIn(body.output_config?.format?.schema).some(
        (one) => one.type === "object" && one.additionalProperties !== false,
      ),
      "output_config.format.schema: For 'object' type, 'additionalProperties' must be explicitly set to false",
    );
  },

  whole(body, model, answer) {
    const uses = answer.calls.map(({ id, name, json }) => ({ type: "tool_use", id, name, input: JSON.parse(json) }));
    const said = answer.text ? [{ type: "text", text: answer.text }] : [];
    return messageOf(model, [...thinkingOf(body, model), ...said, ...uses], endingOf(answer), USAGE.output);
  },

  async *stream(body, model, answer) {
    const say = (type, more?) => event({ type, ...more }, type);
    let index = -1;
    const start = (block) => say("content_block_start", { index: ++index, content_block: block });
    const add = (delta) => say("content_block_delta", { index, delta });
    const stop = () => say("content_block_stop", { index });
    yield say("message_start", { message: messageOf(model, [], null, 1) });
    for (const { thinking, signature } of thinkingOf(body, model)) {
      yield start({ type: "thinking", thinking: "" }) + add({ type: "thinking_delta", thinking });
      yield add({ type: "signature_delta", signature }) + stop();
    }
    yield start({ type: "text", text: "" });
    for await (const text of answer.pieces) yield add({ type: "text_delta", text });
    yield stop();
    for (const { id, name, json } of answer.calls)
      yield (
        start({ type: "tool_use", id, name, input: {} }) +
        add({ type: "input_json_delta", partial_json: json }) +
        stop()
      );
    yield say("message_delta", { delta: { stop_reason: endingOf(answer) }, usage: { output_tokens: USAGE.output } });
    yield say("message_stop");
  },
};
