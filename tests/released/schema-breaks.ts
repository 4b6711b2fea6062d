// Compares two JSON schemas of the same thing, and lists what would break a program written for the earlier one.

const UPPER_BOUNDS = ["maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"];
const LOWER_BOUNDS = ["minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"];

const valuesOf = (schema) => ("const" in schema ? [schema.const] : schema.enum);
const isWithinType = (inner, outer) =>
  outer === undefined || inner === outer || (inner === "integer" && outer === "number");

/** The schema as a list of alternatives, each with at most one type and no reference at its top. */
function alternativesOf(schema, named) {
  if (schema === true || schema === undefined) return [{}];
  if (schema === false) return [];
  const { $ref, anyOf, oneOf, allOf, ...rest } = schema;
  const merged = (part) => alternativesOf(part, named).map((one) => ({ ...rest, ...one }));
  if ($ref) return merged(named[$ref.split("/").at(-1)]);
  if (anyOf ?? oneOf) return (anyOf ?? oneOf).flatMap(merged);
  if (Array.isArray(rest.type)) return rest.type.map((type) => ({ ...rest, type }));
  const patterns = [rest, ...(allOf ?? [])].flatMap(({ pattern }) => pattern ?? []);
  return [Object.assign({}, ...(allOf ?? []), rest, { patterns })];
}

function narrowedInput(before, after) {
  const breaks = [];
  const accepted = valuesOf(after);
  if (accepted && !valuesOf(before)) breaks.push("now takes only some values");
  for (const value of (accepted && valuesOf(before)) ?? [])
    if (!accepted.includes(value)) breaks.push(`no longer takes ${JSON.stringify(value)}`);
  for (const bound of UPPER_BOUNDS)
    if ((after[bound] ?? Infinity) < (before[bound] ?? Infinity)) breaks.push(`has a lower ${bound}`);
  for (const bound of LOWER_BOUNDS)
    if ((after[bound] ?? -Infinity) > (before[bound] ?? -Infinity)) breaks.push(`has a higher ${bound}`);
  if (after.patterns?.some((pattern) => !before.patterns?.includes(pattern))) breaks.push("has a new pattern");
  if (after.additionalProperties === false && before.additionalProperties !== false)
    breaks.push("no longer takes unknown fields");
  if ("default" in before && JSON.stringify(before.default) !== JSON.stringify(after.default))
    breaks.push("has another default");
  return breaks;
}

/**
 * `side` is `input` for what a program sends, and `output` for what it reads. `named` holds the schemas that references
 * point to, for the earlier and the later schema. Each break is a sentence that starts with `place`.
 */
export function schemaBreaks(place, released, current, side, named = { released: {}, current: {} }) {
  const comparing = new Set();

  function compare(at, before, after) {
    // A recursive schema is compared once on the way down.
    const references = before?.$ref && `${before.$ref} ${after?.$ref}`;
    if (references && comparing.has(references)) return [];
    if (references) comparing.add(references);
    const [earlier, later] = [alternativesOf(before, named.released), alternativesOf(after, named.current)];
    const breaks = earlier.flatMap((one) => closestMatch(at, one, later));
    if (side === "output") {
      const isExpected = ({ type }) => earlier.some((one) => isWithinType(type, one.type));
      for (const { type = "anything" } of later.filter((one) => !isExpected(one)))
        breaks.push(`${at} may now be ${type}`);
    }
    comparing.delete(references);
    return [...new Set(breaks)];
  }

  /** The breaks of the later alternative that differs least from an earlier one. */
  function closestMatch(at, before, later) {
    const fits = ({ type }) =>
      isWithinType(before.type, type) || (side === "output" && isWithinType(type, before.type));
    const [closest] = later
      .filter(fits)
      .map((after) => compareAlternatives(at, before, after))
      .sort((one, other) => one.length - other.length);
    // A reply that is never null any more breaks nothing.
    if (!closest && side === "output" && before.type === "null") return [];
    return closest ?? [`${at} can no longer be ${before.type ?? "anything"}`];
  }

  function compareAlternatives(at, before, after) {
    const breaks = side === "input" ? narrowedInput(before, after).map((what) => `${at} ${what}`) : [];
    if (side === "output" && "const" in before && !valuesOf(after)?.includes(before.const))
      breaks.push(`${at} is no longer ${JSON.stringify(before.const)}`);
    for (const [name, field] of Object.entries(before.properties ?? {})) {
      if (after.properties?.[name]) breaks.push(...compare(`${at}.${name}`, field, after.properties[name]));
      else breaks.push(`${at}.${name} is gone`);
    }
    const [wasRequired, isRequired] = [before.required ?? [], after.required ?? []];
    if (side === "input")
      for (const name of isRequired) if (!wasRequired.includes(name)) breaks.push(`${at}.${name} is now required`);
    if (side === "output")
      for (const name of wasRequired)
        if (after.properties?.[name] && !isRequired.includes(name)) breaks.push(`${at}.${name} may now be absent`);
    if (before.items) breaks.push(...compare(`${at}[]`, before.items, after.items));
    if (before.propertyNames) breaks.push(...compare(`${at}{key}`, before.propertyNames, after.propertyNames));
    if (before.additionalProperties && after.additionalProperties !== false)
      breaks.push(...compare(`${at}{}`, before.additionalProperties, after.additionalProperties));
    return breaks;
  }

  return compare(place, released, current);
}
