// Google's Gemini API. A `gemini-3…` model signs its calls, and takes a level of thinking where older ones take a budget.
import { event, listOf, refuseIf, schemasIn, signed, textOf, THOUGHT, USAGE } from "./shared";

export const GEMINI_NAME = /^[a-zA-Z_][\w.:-]{0,63}$/;
const ENDINGS = { paused: "OTHER", length: "MAX_TOKENS", content_filter: "SAFETY", error: "MALFORMED_FUNCTION_CALL" };
const TOKENS = {
  promptTokenCount: USAGE.input,
  candidatesTokenCount: USAGE.output,
  totalTokenCount: USAGE.input + USAGE.output,
};
const NOT_IN_OPENAPI = ["$schema", "$ref", "$defs", "additionalProperties", "const", "exclusiveMinimum"];

const isGemini3 = (model) => model.startsWith("gemini-3");
const declarationsOf = ({ tools }) => listOf(tools).flatMap(({ functionDeclarations }) => functionDeclarations);

export function checkSignature(model, signature) {
  refuseIf(!signature && isGemini3(model), "Function call is missing a thought_signature in functionCall parts.");
  refuseIf(
    signature && ![signed(model), "skip_thought_signature_validator"].includes(signature),
    "Corrupted thought signature.",
  );
}

function checkDeclaration({ name, parameters, parametersJsonSchema: schema }) {
  refuseIf(!GEMINI_NAME.test(name), "Invalid function name. Must start with a letter or an underscore.");
  refuseIf(parameters && schema, "parameters and parameters_json_schema are mutually exclusive.");
  refuseIf(schema && schema.type !== "object", "parameters_json_schema: must describe an object.");
  for (const one of schemasIn(parameters)) {
    const unknown = NOT_IN_OPENAPI.find((key) => key in one);
    refuseIf(unknown, `Invalid JSON payload received. Unknown name "${unknown}": Cannot find field.`);
    refuseIf(one.type === "array" && !one.items, "parameters.items: missing field.");
  }
}

function checkContents(contents, model) {
  for (const [index, { parts }] of contents.entries()) {
    refuseIf(parts.length === 0, "contents.parts must not be empty.");
    refuseIf(
      parts.some(({ text }) => text === ""),
      "Unable to submit request because it must have a text parameter.",
    );
    refuseIf(
      !isGemini3(model) && parts.some(({ functionResponse }) => functionResponse?.parts),
      "Multimodal function responses are not supported for this model.",
    );
    const calls = parts.filter(({ functionCall }) => functionCall);
    if (calls.length === 0) continue;
    checkSignature(model, calls[0].thoughtSignature);
    refuseIf(
      listOf(contents[index + 1]?.parts).filter(({ functionResponse }) => functionResponse).length !== calls.length,
      "Please ensure that the number of function response parts is equal to the number of function call parts.",
    );
  }
}

function checkConfig({ generationConfig: config, tools }, model) {
  const { thinkingLevel: level, thinkingBudget: budget } = config.thinkingConfig ?? {};
  const isPro = model.includes("-pro");
  refuseIf(level && !isGemini3(model), "Thinking level is not supported for this model.");
  refuseIf(level === "minimal" && isPro, "Thinking level MINIMAL is not supported for this model.");
  refuseIf(budget < 128 && isPro, `Budget ${budget} is invalid. This model only works in thinking mode.`);
  refuseIf(
    tools && config.responseMimeType && !isGemini3(model),
    "Function calling with a response mime type: 'application/json' is unsupported",
  );
}

const thoughtsOf = (model) => (isGemini3(model) ? [{ text: THOUGHT, thought: true }] : []);

/** Gemini gives a call no id, and signs only the first. */
const callsOf = (model, calls) =>
  calls.map(({ name, json }, index) => ({
    functionCall: { name, args: JSON.parse(json) },
    thoughtSignature: index === 0 && isGemini3(model) ? signed(model) : undefined,
  }));

const candidateOf = (parts, finishReason?) => ({ candidates: [{ content: { role: "model", parts }, finishReason }] });
const lastOf = (parts, { finish, usage = TOKENS }) => ({
  ...candidateOf(parts, ENDINGS[finish] ?? "STOP"),
  usageMetadata: usage,
});

export const gemini = {
  path: /^\/v1beta\/models\/(?<model>[^/]+):(generateContent|(?<stream>streamGenerateContent\?alt=sse))$/,
  keyOf: (headers) => headers["x-goog-api-key"],
  error: (message, code) => ({ error: { code, message, status: "INVALID_ARGUMENT" } }),
  overflow: (tokens, window) =>
    `The input token count (${tokens}) exceeds the maximum number of tokens allowed (${window}).`,

  read: (body) => ({
    messages: [
      { role: "system", text: textOf(body.systemInstruction?.parts) },
      ...body.contents.flatMap(({ role, parts }) => {
        const results = parts.flatMap(({ functionResponse: result }) =>
          result ? { role: "tool", text: result.response.content } : [],
        );
        return results.length > 0 ? results : { role: role === "model" ? "assistant" : role, text: textOf(parts) };
      }),
    ],
    tools: declarationsOf(body).map(({ name }) => name),
  }),

  check(body, model) {
    refuseIf(declarationsOf(body).length > 512, "At most 512 function declarations can be specified.");
    declarationsOf(body).forEach(checkDeclaration);
    checkContents(body.contents, model);
    checkConfig(body, model);
  },

  whole: (_body, model, answer) =>
    lastOf(
      [...thoughtsOf(model), ...(answer.text ? [{ text: answer.text }] : []), ...callsOf(model, answer.calls)],
      answer,
    ),

  async *stream(_body, model, answer) {
    for (const thought of thoughtsOf(model)) yield event(candidateOf([thought]));
    for await (const text of answer.pieces) yield event(candidateOf([{ text }]));
    yield event(lastOf([...callsOf(model, answer.calls), { text: "" }], answer));
  },
};
