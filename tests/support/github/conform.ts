// Holds a value to a schema of GitHub's own description, so that the stand-in cannot share a wrong assumption of ours.
import { readFileSync } from "node:fs";

const description = JSON.parse(readFileSync(new URL("description.json", import.meta.url), "utf8"));
export const { operations, webhooks, graphQl } = description;

const BLANKS = { string: "", integer: 1, number: 1, boolean: false, array: [], object: {} };
const BLANK_FORMATS = { "date-time": "2026-01-01T00:00:00Z", uri: "https://github.example/" };

const typeOf = (value) => (value === null ? "null" : Array.isArray(value) ? "array" : typeof value);
const typesOf = ({ type = [], nullable }) => [type, nullable ? "null" : []].flat();

/** A property that two parts of an `allOf` describe has the fields of both. */
function schemaAt(place) {
  const { allOf = [], ...own } = typeof place === "number" ? description.schemas[place] : place;
  return allOf.map(schemaAt).reduce((whole, part) => {
    const properties = { ...whole.properties };
    for (const [key, inner] of Object.entries(part.properties ?? {}))
      properties[key] = key in properties ? { allOf: [properties[key], inner] } : inner;
    const required = [...(whole.required ?? []), ...(part.required ?? [])];
    return { ...part, ...whole, required, ...(Object.keys(properties).length > 0 && { properties }) };
  }, own);
}

function blankOf(place) {
  const schema = schemaAt(place);
  const types = typesOf(schema);
  if (types.includes("null")) return null;
  if (types.length === 0 && schema.anyOf) return blankOf(schema.anyOf[0]);
  return schema.enum?.[0] ?? BLANK_FORMATS[schema.format] ?? BLANKS[types[0] ?? "object"];
}

/**
 * Throws on a field that GitHub does not describe, or a type or value that it does not allow.
 * With `fill`, required fields that were left out are added as blanks; without, they are an error too.
 */
export function conform(place, value, { fill = true, at = "body" } = {}) {
  const { anyOf, ...schema } = schemaAt(place);
  const types = typesOf(schema).map((type) => type.replace("integer", "number"));
  if (value === null && types.includes("null")) return null;
  if (anyOf && !schema.properties) {
    const errors = [];
    for (const option of anyOf) {
      try {
        return conform(option, value, { fill, at });
      } catch (error) {
        errors.push(error.message);
      }
    }
    throw new Error(errors.join(", or "));
  }
  if (schema.type && !types.includes(typeOf(value))) throw new Error(`${at} must be ${types.join(" or ")}`);
  if (schema.enum && !schema.enum.includes(value)) throw new Error(`${at} must be one of ${schema.enum.join(", ")}`);
  if (Array.isArray(value)) return value.map((item, n) => conform(schema.items, item, { fill, at: `${at}[${n}]` }));
  if (typeOf(value) !== "object" || !schema.properties) return value;

  const missing = (schema.required ?? []).filter((key) => value[key] === undefined && key in schema.properties);
  if (!fill && missing.length > 0) throw new Error(`${at} lacks ${missing.join(", ")}`);
  const whole = { ...value, ...Object.fromEntries(missing.map((key) => [key, blankOf(schema.properties[key])])) };
  return Object.fromEntries(
    Object.entries(whole)
      .filter(([, inner]) => inner !== undefined)
      .map(([key, inner]) => {
        const place = schema.properties[key] ?? schema.others;
        if (place === undefined) throw new Error(`${at}.${key} is not a field`);
        return [key, conform(place, inner, { fill, at: `${at}.${key}` })];
      }),
  );
}
