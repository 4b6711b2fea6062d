// MCP allows any JSON Schema for a tool's arguments. Providers refuse the whole request over one that is not a plain
// object at its root. What is sent here only guides the model: the tool's server still checks the call.
import type { JSONSchema7, LanguageModelV3FunctionTool as Tool } from "@ai-sdk/provider";
import { ExactNumber, stringifyExact } from "@/lib/platform/exact-json";

type Schema = Record<string, unknown>;

const NOT_AT_ROOT = ["anyOf", "oneOf", "allOf", "not", "enum", "const", "$ref"];
const MAPS_OF_SCHEMAS = ["properties", "patternProperties", "$defs", "definitions"];
const HOLD_SCHEMAS = ["items", "prefixItems", "additionalProperties", "anyOf", "oneOf", "allOf", "not"];

export const isSchema = (value: unknown): value is Schema =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof ExactNumber);
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const entriesOf = (value: unknown) => (isSchema(value) ? Object.entries(value) : []);
const only = (schema: Schema, isKept: (key: string) => boolean): Schema =>
  Object.fromEntries(Object.entries(schema).filter(([key]) => isKept(key)));

/** Rewrites what only older drafts allow, since Claude checks against draft 2020-12. OpenAI wants `items` on every array. */
function modernized(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(modernized);
  if (!isSchema(value)) return value;
  const isOld = (key: string) =>
    key === "$schema" ||
    (key === "required" && !Array.isArray(value[key])) ||
    (["exclusiveMinimum", "exclusiveMaximum"].includes(key) && typeof value[key] === "boolean");
  const schema = only(value, (key) => !isOld(key));
  if (Array.isArray(schema.items)) Object.assign(schema, { prefixItems: schema.items, items: {} });
  if ([schema.type].flat().includes("array")) schema.items ??= {};
  for (const key of HOLD_SCHEMAS) if (key in schema) schema[key] = modernized(schema[key]);
  for (const key of MAPS_OF_SCHEMAS)
    if (key in schema)
      schema[key] = Object.fromEntries(entriesOf(schema[key]).map(([name, one]) => [name, modernized(one)]));
  return schema;
}

function resolve(root: Schema, reference: unknown): unknown {
  if (typeof reference !== "string" || !reference.startsWith("#/")) return undefined;
  const names = reference.split("/").map((name) => name.replaceAll("~1", "/").replaceAll("~0", "~"));
  return names.slice(1).reduce<unknown>((at, name) => (isSchema(at) ? at[name] : undefined), root);
}

/** The properties that any alternative has, and the names that all of them require. */
function flatten(root: Schema): { properties: Schema; required: unknown[] } {
  const forms = new Map<string, Map<string, unknown>>();
  // Each schema is visited once, so references can neither loop nor multiply the work.
  const visited = new Map<Schema, unknown[]>();
  function requiredBy(schema: unknown): unknown[] {
    if (!isSchema(schema)) return [];
    const known = visited.get(schema);
    if (known) return known;
    visited.set(schema, []);
    for (const [name, form] of entriesOf(schema.properties))
      forms.set(name, (forms.get(name) ?? new Map<string, unknown>()).set(stringifyExact(form), form));
    const ofAll = [resolve(root, schema.$ref), ...listOf(schema.allOf)].flatMap(requiredBy);
    const ofAlternatives = [schema.anyOf, schema.oneOf].flatMap((alternatives) => {
      const [first = [], ...others] = listOf(alternatives).map(requiredBy);
      return first.filter((name) => others.every((names) => names.includes(name)));
    });
    const required = [...new Set([...listOf(schema.required), ...ofAll, ...ofAlternatives])];
    visited.set(schema, required);
    return required;
  }
  const required = requiredBy(root);
  const merged = [...forms].map(([name, byText]) => {
    const anyOf = [...byText.values()];
    return [name, anyOf.length === 1 ? anyOf[0] : { anyOf }] as const;
  });
  return { properties: Object.fromEntries(merged), required };
}

/** The tool with an object at the root of its schema. What could not stay there is told in its description. */
export function withPlainSchema(tool: Tool): Tool {
  const schema = modernized(tool.inputSchema) as Schema;
  const moved = only(schema, (key) => NOT_AT_ROOT.includes(key));
  if (Object.keys(moved).length === 0)
    return { ...tool, inputSchema: { ...schema, type: "object", properties: schema.properties ?? {} } as JSONSchema7 };
  const kept = only(schema, (key) => !NOT_AT_ROOT.includes(key));
  return {
    ...tool,
    description: `${tool.description ?? ""}\n\nThe arguments must also fit: ${stringifyExact(moved)}`.trim(),
    inputSchema: { ...kept, type: "object", ...flatten(schema) } as JSONSchema7,
  };
}

/** OpenAI enforces a schema only if each of its objects is closed and requires all of its properties. */
export function isStrict(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isStrict);
  if (!isSchema(value)) return true;
  if (["allOf", "oneOf", "not", "if", "patternProperties"].some((key) => key in value)) return false;
  if (!["type", "anyOf", "$ref"].some((key) => key in value)) return false;
  const isClosed =
    value.additionalProperties === false &&
    entriesOf(value.properties).every(([name]) => listOf(value.required).includes(name));
  if ([value.type].flat().includes("object") && !isClosed) return false;
  const inMaps = MAPS_OF_SCHEMAS.flatMap((key) => entriesOf(value[key]).map(([, one]) => one));
  return isStrict([value.items, value.anyOf, ...inMaps]);
}
