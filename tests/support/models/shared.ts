// What the stand-ins for model providers have in common. Their rules come from the providers' documentation, and from
// the errors that their users report.
import { createHash } from "node:crypto";

export const USAGE = { input: 10, output: 5 };
/** What every reasoning model here thinks. No reply of Ambit's may hold it. */
export const THOUGHT = "a private thought";

export class Refusal extends Error {
  status;
  constructor(message, status = 400) {
    super(message);
    this.status = status;
  }
}

export function refuseIf(condition, message, status = 400) {
  if (condition) throw new Refusal(message, status);
}

/** Stands for a signature or for encryption: it is valid only for the same values. */
export const signed = (...values) => `signed-${createHash("sha256").update(JSON.stringify(values)).digest("hex")}`;

export const event = (data, name?) => `${name ? `event: ${name}\n` : ""}data: ${JSON.stringify(data)}\n\n`;
export const listOf = (value) => (Array.isArray(value) ? value : []);
export const textOf = (content) =>
  typeof content === "string" ? content : (content ?? []).map((part) => part.text ?? "").join("");
export const hasRepeats = (list) => new Set(list).size < list.length;

/** A schema, and each one inside it. */
export function schemasIn(schema) {
  if (typeof schema !== "object" || schema === null) return [];
  const maps = [schema.properties, schema.$defs].flatMap((map) => Object.values(map ?? {}));
  const inside = [...maps, schema.items, schema.prefixItems, schema.anyOf, schema.oneOf, schema.allOf].flat();
  return [schema, ...inside.flatMap(schemasIn)];
}
