// CEL calculates with doubles. An argument that a double would change is therefore either compared as an integer, or
// fails the rule that uses it.
import { ExactNumber } from "@/lib/platform/exact-json";

/** Converting takes more than linear time. This is enough for an integer of 256 bits. */
const MAX_DIGITS = 100;

/** The nearest double to 1234567890123456800 is written with those digits, but is 1234567890123456768. */
export function toCelNumber(value: number): number | ExactNumber {
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value + 0;
  const written = new ExactNumber(String(value));
  return written.isInteger && BigInt(written.text) !== BigInt(value) ? written : value;
}

function replaceExact(value: unknown, replace: (number: ExactNumber) => unknown): unknown {
  if (value instanceof ExactNumber) return replace(value);
  if (Array.isArray(value)) return value.map((item) => replaceExact(item, replace));
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [key, replaceExact(item, replace)]));
  return value;
}

function refuse(): never {
  throw new Error("A number in the arguments has too many digits for the rule to judge it exactly");
}

export function forComparing(value: unknown): unknown {
  return replaceExact(value, ({ isInteger, text }) =>
    isInteger && text.length <= MAX_DIGITS ? BigInt(text) : refuse(),
  );
}

export const forCalculating = (value: unknown) => replaceExact(value, refuse);

/** Every JSON number has the type `double`, however long it is. */
export const forTypeOf = (value: unknown) => (value instanceof ExactNumber ? 0 : value);
