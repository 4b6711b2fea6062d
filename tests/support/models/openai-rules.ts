// The rules that OpenAI's two APIs share.
import { refuseIf, schemasIn } from "./shared";

export const reasons = (model) => /^(o\d|gpt-[56])/.test(model);
export const isOpenAis = (model) => /^(o\d|gpt-\d)/.test(model);

function effortsOf(model) {
  if (/^gpt-5(-|$)/.test(model)) return ["minimal", "low", "medium", "high"];
  return /^gpt-(5\.|6-sol|6-luna)/.test(model) ? ["none", "low", "medium", "high"] : ["low", "medium", "high"];
}

export function checkSampling(model, { temperature, effort }, effortField) {
  refuseIf(temperature > 2, "Invalid 'temperature': decimal above maximum value. Expected a value <= 2.");
  if (!isOpenAis(model)) return;
  refuseIf(effort && !reasons(model), `Unsupported parameter: '${effortField}' is not supported with this model.`);
  refuseIf(
    effort && !effortsOf(model).includes(effort),
    `Unsupported value: '${effort}' is not supported with the '${model}' model.`,
  );
  refuseIf(
    temperature !== undefined && reasons(model) && !(effort === "none" && model.startsWith("gpt-5.")),
    "Unsupported parameter: 'temperature' is not supported with this model.",
  );
}

export function checkSchema(schema, strict, what) {
  const invalid = `Invalid schema for ${what}:`;
  refuseIf(
    schema.type !== "object" || ["oneOf", "anyOf", "allOf", "enum", "const", "not"].some((key) => key in schema),
    `${invalid} schema must have type 'object' and not have 'oneOf'/'anyOf'/'allOf'/'enum'/'const'/'not' at the top level.`,
  );
  refuseIf(!schema.properties, `${invalid} In context=(), object schema missing properties.`);
  for (const { type, items, properties = {}, required = [], additionalProperties } of schemasIn(schema)) {
    refuseIf(type === "array" && !items, `${invalid} array schema missing items.`);
    refuseIf(Array.isArray(items), `${invalid} items is not of type 'object', 'boolean'.`);
    if (!strict || type !== "object") continue;
    refuseIf(additionalProperties !== false, `${invalid} 'additionalProperties' is required to be false.`);
    refuseIf(
      Object.keys(properties).some((name) => !required.includes(name)),
      `${invalid} 'required' is required to be an array including every key in properties.`,
    );
  }
}

export function checkFunction({ name, parameters, strict }) {
  refuseIf(!/^[\w-]{1,64}$/.test(name), "Invalid 'tools[0].name': string does not match pattern '^[a-zA-Z0-9_-]+$'.");
  checkSchema(parameters, strict, `function '${name}'`);
}

export const bearerOf = ({ authorization }) => authorization?.replace("Bearer ", "");
export const openAiError = (message) => ({
  error: { message, type: "invalid_request_error", param: null, code: null },
});
