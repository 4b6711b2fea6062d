// OpenAI's Responses API, at OpenAI's path and at Azure's.
import { bearerOf, checkFunction, checkSampling, checkSchema, isOpenAis, openAiError, reasons } from "./openai-rules";
import { event, hasRepeats, refuseIf, signed, textOf, USAGE } from "./shared";

const TOKENS = { input_tokens: USAGE.input, output_tokens: USAGE.output, total_tokens: USAGE.input + USAGE.output };
const CUT_SHORT = { length: "max_output_tokens", content_filter: "content_filter" };
const wantsReasoning = ({ include }) => include?.includes("reasoning.encrypted_content");

function checkInput({ input, store }, model) {
  const idsOf = (wanted) => input.filter(({ type }) => type === wanted).map(({ call_id: id }) => id);
  const [calls, outputs] = [idsOf("function_call"), idsOf("function_call_output")];
  refuseIf(hasRepeats(calls), "Duplicate function_call for call_id.");
  for (const id of calls) {
    refuseIf(id === "" || id.length > 64, "Invalid 'input[0].call_id': expected a string of 1 to 64 characters.");
    refuseIf(!outputs.includes(id), `No tool output found for function call ${id}.`);
  }
  for (const id of outputs) refuseIf(!calls.includes(id), `No tool call found for function call output ${id}.`);
  for (const { type, id, encrypted_content: encrypted } of input) {
    const isByReference = type === "item_reference" || (type === "reasoning" && !encrypted);
    refuseIf(
      isByReference && store === false,
      `Item with id '${id}' not found. Items are not persisted when \`store\` is set to false.`,
      404,
    );
    refuseIf(encrypted && encrypted !== signed(model), `The encrypted content for item ${id} could not be verified.`);
  }
}

function itemsOf(body, model, { text, calls }) {
  const encrypted = wantsReasoning(body) ? signed(model) : undefined;
  const suffix = body.input.length;
  const content = [{ type: "output_text", text, annotations: [] }];
  return {
    thoughts: reasons(model)
      ? [{ type: "reasoning", id: `rs_${suffix}`, summary: [], encrypted_content: encrypted }]
      : [],
    message: { type: "message", id: `msg_${suffix}`, role: "assistant", status: "completed", content },
    calls: calls.map(({ id, name, json }) => ({
      type: "function_call",
      id: `fc_${id}`,
      call_id: id,
      name,
      arguments: json,
      status: "completed",
    })),
  };
}

const responseOf = (model, { finish, usage = TOKENS }) => ({
  id: "resp_1",
  created_at: 1,
  model,
  usage,
  incomplete_details: CUT_SHORT[finish] ? { reason: CUT_SHORT[finish] } : null,
});

export const responses = {
  path: /^(\/openai)?\/v1\/responses$/,
  keyOf: bearerOf,
  error: openAiError,
  overflow: () => "Your input exceeds the context window of this model. Please adjust your input and try again.",

  read: ({ input, tools = [] }) => ({
    messages: input.flatMap(({ type, role, content, output }) => {
      if (type === "function_call_output") return { role: "tool", text: textOf(output) };
      return role ? { role: role === "developer" ? "system" : role, text: textOf(content) } : [];
    }),
    tools: tools.map(({ name }) => name),
  }),

  check(body, model) {
    const { tools = [], temperature, reasoning, text } = body;
    refuseIf(
      wantsReasoning(body) && isOpenAis(model) && !reasons(model),
      "Encrypted content is not supported with this model.",
    );
    refuseIf(body.max_output_tokens < 16, "Invalid 'max_output_tokens': integer below minimum value. Expected >= 16.");
    for (const tool of tools) checkFunction(tool);
    if (text?.format) checkSchema(text.format.schema, text.format.strict, "response_format");
    checkSampling(model, { temperature, effort: reasoning?.effort }, "reasoning.effort");
    checkInput(body, model);
  },

  whole(body, model, answer) {
    const { thoughts, message, calls } = itemsOf(body, model, answer);
    return { ...responseOf(model, answer), output: [...thoughts, ...(answer.text ? [message] : []), ...calls] };
  },

  async *stream(body, model, answer) {
    const say = (type, more) => event({ type: `response.${type}`, ...more }, `response.${type}`);
    const { thoughts, message, calls } = itemsOf(body, model, { ...answer, text: "" });
    yield say("created", { response: { id: "resp_1", created_at: 1, model } });
    for (const [output_index, item] of [...thoughts, message, ...calls].entries()) {
      yield say("output_item.added", {
        output_index,
        item: { ...item, encrypted_content: undefined, arguments: item.arguments && "" },
      });
      if (item === message)
        for await (const delta of answer.pieces)
          yield say("output_text.delta", { output_index, item_id: item.id, delta });
      yield say("output_item.done", { output_index, item });
    }
    yield say(CUT_SHORT[answer.finish] ? "incomplete" : "completed", { response: responseOf(model, answer) });
  },
};
